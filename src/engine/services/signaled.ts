import type { ServiceConfig } from '../../config/config.js';
import type { Label } from '../../wire/label.js';
import { Entrance } from '../labels/entrance.js';
import { Endpoint } from './endpoint.js';
import { type LineSpec, membersOf, recordKey, tagOf } from './lines.js';
import { CircuitRecord, SHUT } from './record.js';
import { identityOf, type LineChanges, Service } from './service.js';
import { type Status, Summary } from './status.js';

/** A circuit is the same to its far end for as long as it keeps its port and its normalised VID. */
const circuitKey = (spec: LineSpec): string => `${spec.port} ${tagOf(spec)}`;

const settingsOf = (config: ServiceConfig): string => JSON.stringify({ ...config, circuits: [], description: '' });

function recordOf(endpoint: Endpoint): CircuitRecord {
  const [record] = endpoint.records;
  return record as CircuitRecord;
}

/** A cross-connect with a route for each normalised VID (RFC 9744 §3.3). */
export class Signaled extends Service {
  private readonly byLine = new Map<LineSpec, Endpoint[]>();
  private readonly summary = new Summary();
  /** During an apply: the endpoints whose line goes, but whose circuit is in a new line too. */
  private readonly moving = new Map<string, Endpoint>();
  private unsettled: Endpoint[][] = [];

  lines(): Iterable<LineSpec> {
    return this.byLine.keys();
  }

  *occupants(): Iterable<Endpoint> {
    for (const endpoints of this.byLine.values()) yield* endpoints;
    yield* this.moving.values();
  }

  takeUnsettled(): Iterable<Endpoint> {
    const lines = this.unsettled;
    this.unsettled = [];
    return (function* (): Iterable<Endpoint> {
      for (const endpoints of lines) yield* endpoints;
    })();
  }

  *prune({ added, removed }: LineChanges): Iterable<void> {
    const wanted = new Set<string>();
    for (const line of removed.size > 0 ? added : []) {
      for (const member of membersOf(line)) yield void wanted.add(circuitKey(member));
    }
    for (const line of removed) {
      const endpoints = this.byLine.get(line) ?? [];
      for (let endpoint = endpoints.pop(); endpoint; endpoint = endpoints.pop()) {
        const circuit = circuitKey(recordOf(endpoint).spec);
        if (wanted.delete(circuit)) this.moving.set(circuit, endpoint);
        else yield* this.remove(endpoint);
        yield;
      }
      this.byLine.delete(line);
    }
  }

  occupantChanged(before: Status | undefined, after: Status | undefined): void {
    this.summary.replace(before, after);
    this.reportSum(this.summary);
  }

  /** Remote PEs may differ on the control word, and one label cannot mean both. */
  override fixedLabel(controlWord: boolean): Label | undefined {
    return controlWord === this.config.controlWord ? this.config.label : undefined;
  }

  protected *extend({ added }: LineChanges, before: ServiceConfig): Iterable<void> {
    const { world, table } = this;
    if (table !== undefined) this.entrance ??= new Entrance(world, identityOf(this.config), { table });
    if (settingsOf(before) !== settingsOf(this.config)) this.unsettled = [...this.byLine.values()];
    for (const line of added) {
      const endpoints: Endpoint[] = [];
      this.byLine.set(line, endpoints);
      this.unsettled.push(endpoints);
      for (const member of membersOf(line)) {
        const moved = this.moving.size > 0 ? this.moving.get(circuitKey(member)) : undefined;
        if (moved) this.moving.delete(circuitKey(member));
        endpoints.push(moved ?? this.add(member));
        if (moved) yield* this.move(moved, member);
        yield;
      }
    }
    this.reportSum(this.summary);
  }

  protected *dismantle(): Iterable<void> {
    for (const endpoint of this.occupants()) {
      yield* this.remove(endpoint);
      yield;
    }
  }

  private add(spec: LineSpec): Endpoint {
    const endpoint = new Endpoint(this, tagOf(spec), tagOf(spec));
    endpoint.attach(new CircuitRecord(this, spec, SHUT));
    return endpoint;
  }

  private *move(endpoint: Endpoint, spec: LineSpec): Iterable<void> {
    const old = recordOf(endpoint);
    const kept = recordKey(old.spec) === recordKey(spec);
    endpoint.detach(old);
    if (kept) old.spec = spec;
    const record = kept ? old : new CircuitRecord(this, spec, endpoint.outlet.steering);
    record.steer(endpoint.outlet.steering);
    endpoint.attach(record);
    endpoint.ownEntrance?.leadTo({ circuit: record.slot });
    const leaving = kept ? [] : old.remove(record);
    endpoint.evaluate();
    yield* leaving;
  }

  private remove(endpoint: Endpoint): Iterable<void> {
    endpoint.close();
    return recordOf(endpoint).remove();
  }
}
