import { circuitsIn } from '../../config/circuits.js';
import type { CircuitSlot, CounterSlot, Counts, Steering } from '../forwarding.js';
import type { LineSpec } from './lines.js';
import type { Service } from './service.js';

export const SHUT: Steering = { gate: 'disabled', destination: undefined, protection: undefined };

/** A line in the kernel. */
export class CircuitRecord {
  readonly slot: CircuitSlot;
  /** The first of its own counters, if it has any. */
  readonly counter: CounterSlot | undefined;
  private listed = false;

  constructor(
    private readonly service: Service,
    public spec: LineSpec,
    steering: Steering,
  ) {
    const { counters, circuits } = service.world.forwarding;
    this.counter = spec.countEach ? counters.add(circuitsIn(spec)) : undefined;
    // Fields that follow a spread would take V8 five times as long.
    const record = { service: service.id, counter: this.counter ?? service.counter, ...spec };
    this.slot = circuits.add(record, spec.enabled ? steering : SHUT);
  }

  steer(steering: Steering): void {
    this.service.world.forwarding.circuits.steer(this.slot, this.spec.enabled ? steering : SHUT);
  }

  /** Whether the service's label and the normalised tags lead here. */
  list(listed: boolean): void {
    const { table, world } = this.service;
    if (listed === this.listed || table === undefined || !this.spec.normalized) return;
    this.listed = listed;
    world.forwarding.vidTables[listed ? 'list' : 'unlist'](table, this.spec.normalized, this.slot);
  }

  /** Of `count` of its circuits. Nothing if they are counted only with the service. */
  counts(first: number, count: number): Counts | undefined {
    return this.counter && this.service.world.forwarding.counters.sum((this.counter + first) as CounterSlot, count);
  }

  /**
   * It leaves the tables at once, so its gate and destinations are free to go, and an `heir` is listed in its place
   * with no gap. The steps hand what its circuits have counted to the service.
   */
  remove(heir?: CircuitRecord): Iterable<void> {
    heir?.list(this.listed);
    this.list(false);
    this.service.world.forwarding.circuits.remove(this.slot, this.spec);
    return this.handOverCounts();
  }

  *countsInSteps(): Iterable<Counts> {
    const step = 8192;
    const size = circuitsIn(this.spec);
    for (let first = 0; first < size; first += step) {
      const counts = this.counts(first, Math.min(step, size - first));
      if (!counts) return;
      yield counts;
    }
  }

  private *handOverCounts(): Iterable<void> {
    if (this.counter === undefined) return;
    for (const counts of this.countsInSteps()) yield this.service.carry(counts);
    this.service.world.forwarding.counters.remove(this.counter, circuitsIn(this.spec));
  }
}
