// What becomes of a frame, by the manual. It has no tables, slots or tag rules, and shares no code with the data plane.
import { inBackbone } from '../../support/bare-bridge.js';
import { end, Fate, macAt, need, unwrap, wrap } from './headers.js';
import {
  type Circuit,
  type Entrance,
  type Lan,
  matchKey,
  type Network,
  OUR_BACKBONE_MAC,
  type Path,
} from './network.js';

const LARGEST = { access: 9000 + 18, core: 9100 + 14 };

/** The bytes that leave. See `wrap`. */
export type Copy = (seen?: Buffer) => Buffer;

export interface Forecast {
  /** `out`, `flood`, `host`, or the name of a drop. */
  readonly fate: string;
  /** It is to be flooded, so XDP leaves it to TC, which may yet drop it. */
  readonly unknown: boolean;
  readonly copies: readonly Copy[];
  /** That it came in by. */
  readonly circuit?: Circuit;
  /** Those that count it as sent, as an access pseudowire does before it proves too big for the core. */
  readonly delivered: readonly Circuit[];
}

/** The control fields of the first two tags, and the type after them. */
function readTags(frame: Buffer): { tags: number[]; type: number } {
  const tags = [];
  for (let at = 12; ; at += 4) {
    need(frame, at + 2);
    const type = frame.readUInt16BE(at);
    if (tags.length === 2 || (type !== 0x8100 && type !== 0x88a8)) return { tags, type };
    need(frame, at + 4);
    tags.push(frame.readUInt16BE(at + 2));
  }
}

const vidsOf = (frame: Buffer) => readTags(frame).tags.map((tag) => tag & 0xfff);
const priorityOf = (frame: Buffer) => (readTags(frame).tags[0] ?? 0) >> 13;
const isHost = (mac: string) => mac !== '00:00:00:00:00:00' && Number.parseInt(mac, 16) % 2 === 0;
const padded = (frame: Buffer) => Buffer.concat([frame], Math.max(frame.length, 60));

function retag(frame: Buffer, old: number, vids: readonly number[], tpid: number): Buffer {
  const { tags } = readTags(frame);
  if (tags.length < old) end('missing-tag');
  const replaced = tags.slice(0, old);
  const written = Buffer.alloc(4 * vids.length);
  for (const [depth, vid] of vids.entries()) {
    written.writeUInt16BE(depth === 0 ? tpid : 0x8100, 4 * depth);
    written.writeUInt16BE(((replaced[depth] ?? replaced[0] ?? 0) & 0xf000) | vid, 4 * depth + 2);
  }
  return padded(Buffer.concat([frame.subarray(0, 12), written, frame.subarray(12 + 4 * old)]));
}

function toWire(circuit: Circuit, frame: Buffer, legacy = false): Buffer {
  const wire = legacy ? circuit.legacyWire : circuit.wire;
  return wire ? retag(frame, circuit.local.length, wire, 0x8100) : padded(frame);
}

export class Model {
  private arrivedOn: Circuit | undefined;
  private delivered: Circuit[] = [];
  private unknown = false;

  constructor(private readonly network: Network) {}

  forecast(port: string, frame: Buffer): Forecast {
    this.arrivedOn = undefined;
    this.delivered = [];
    this.unknown = false;
    try {
      const sent = this.network.ports.get(port).role ? this.fromCore(port, frame) : this.fromCustomer(port, frame);
      return {
        fate: Array.isArray(sent) ? 'flood' : 'out',
        unknown: this.unknown,
        copies: [sent].flat(),
        circuit: this.arrivedOn,
        delivered: this.delivered,
      };
    } catch (fate) {
      if (!(fate instanceof Fate)) throw fate;
      return { fate: fate.name, unknown: this.unknown, copies: [], circuit: this.arrivedOn, delivered: this.delivered };
    }
  }

  private classify(port: string, frame: Buffer): Circuit | undefined {
    const [outer = 0, inner = 0] = vidsOf(frame);
    return [[outer, inner], [outer], []].map((vids) => this.network.matches.get(matchKey(port, vids))).find(Boolean);
  }

  /** Frames that are for the link itself. */
  private stopLinkLocal(port: string, frame: Buffer, fateOfLacp: string): void {
    const type = frame.readUInt16BE(12);
    if (type === 0x8808) end('pause');
    if (type === 0x8809 && [1, 2].includes(frame[14]) && this.network.ports.get(port).lacp) end(fateOfLacp);
  }

  private fromCustomer(port: string, frame: Buffer): Copy | Copy[] {
    const circuit = this.classify(port, frame);
    this.stopLinkLocal(port, frame, 'host');
    if (!circuit) end(this.network.ports.get(port).unmatched ? 'host' : 'no-circuit');
    this.arrivedOn = circuit;
    if (!circuit.enabled) end('disabled');
    if (circuit.lan) return this.bridge(circuit.lan, frame, circuit);
    return this.carry(circuit, frame, circuit.far ?? end('no-destination'));
  }

  private carry(from: Circuit, frame: Buffer, to: Circuit | Path): Copy {
    if ('port' in to) return this.deliver(to, toWire(from, frame));
    const [wire, priority, isid] = [toWire(from, frame, to.legacy), priorityOf(frame), from.lan?.isid];
    const payload = isid ? inBackbone({ dst: to.backboneMac, src: OUR_BACKBONE_MAC, isid, priority }, wire) : wire;
    return this.send(to, payload, priority);
  }

  private send(path: Path, payload: Buffer, priority: number): Copy {
    const copy = (seen?: Buffer) => wrap(this.network, path, payload, priority, seen);
    return payload.length > 9000 && copy().length > LARGEST.core ? end('too-big') : copy;
  }

  private deliver(circuit: Circuit, onWire: Buffer, legacy = false): Copy {
    readTags(onWire);
    if (!circuit.enabled) end('disabled');
    const wire = (legacy ? circuit.legacyWire : circuit.wire) ?? circuit.local;
    const frame = retag(onWire, wire.length, circuit.local, circuit.tpid);
    const { path } = this.network.ports.get(circuit.port);
    if (!path && frame.length > LARGEST.access) end('too-big');
    this.stopLinkLocal(circuit.port, frame, 'lacp');
    if (this.classify(circuit.port, frame) !== circuit) end('foreign-tag');
    this.delivered.push(circuit);
    return path ? this.send(path, frame, priorityOf(frame)) : () => frame;
  }

  private fromCore(port: string, frame: Buffer): Copy | Copy[] {
    const { entrance, payload } = unwrap(this.network, port, frame);
    if (entrance.pseudowire) return this.fromCustomer(entrance.pseudowire, payload);
    if (entrance.backbone) return this.fromBackbone(entrance, payload);
    if (entrance.lan) return this.bridge(entrance.lan, payload);
    const vids = vidsOf(payload);
    const circuit =
      entrance.circuit ?? entrance.circuits.find(({ wire }) => wire.every((vid, depth) => vid === vids[depth]));
    return this.deliver(circuit ?? end('unknown-vid'), payload, entrance.legacy);
  }

  private fromBackbone({ backbone: lans, flooded }: Entrance, frame: Buffer): Copy | Copy[] {
    need(frame, 22);
    const typeAt = [0x8100, 0x88a8].includes(frame.readUInt16BE(12)) ? 16 : 12;
    if (frame.readUInt16BE(typeAt) !== 0x88e7) end('not-pbb');
    if (!isHost(macAt(frame, 6))) end('bad-source');
    const lan = lans.find(({ isid }) => isid === frame.readUIntBE(typeAt + 3, 3)) ?? end('unknown-isid');
    const sent = this.bridge(lan, frame.subarray(typeAt + 6));
    const forAnother = !flooded && frame[0] % 2 === 0 && macAt(frame, 0) !== OUR_BACKBONE_MAC;
    if (!Array.isArray(sent) || !forAnother) return sent;
    this.delivered = [];
    return [];
  }

  private bridge(lan: Lan, frame: Buffer, from?: Circuit): Copy | Copy[] {
    need(frame, 14);
    if (!isHost(macAt(frame, 6))) end('bad-source');
    const send = (to: Circuit | Path) => (from ? this.carry(from, frame, to) : this.deliver(to as Circuit, frame));
    const known = lan.hosts.get(macAt(frame, 0));
    if (known && known === from) end('split-horizon');
    if (known && (from || 'port' in known)) return send(known);
    this.unknown = true;
    if (from && readTags(frame).tags.length < from.local.length) end('missing-tag');
    return [...lan.circuits.filter((circuit) => circuit !== from), ...(from ? lan.floodPaths : [])].flatMap((to) => {
      try {
        return [send(to)];
      } catch (fate) {
        if (!(fate instanceof Fate)) throw fate;
        return [];
      }
    });
  }
}
