import type { Label } from '../../wire/label.js';
import type { Mac } from '../../wire/mac.js';
import type { DestinationSlot, Steering } from '../forwarding.js';
import { BARE } from '../remote/destination.js';
import type { Role } from '../segments/carving.js';
import { circuitsOnLivePorts, recount } from '../services/attachments.js';
import { type LineSpec, matchKey, recordKey } from '../services/lines.js';
import { Occupant } from '../services/occupant.js';
import { CircuitRecord, SHUT } from '../services/record.js';
import { type Status, standbyReason } from '../services/status.js';
import type { LocalStation } from './bridging.js';
import type { Domain } from './domain.js';
import type { Lan } from './lan.js';
import { Station } from './station.js';

/** One circuit of a multipoint service. */
export class LanCircuit extends Occupant<Lan> {
  readonly key: string;
  readonly station: Station;
  record: CircuitRecord;
  role: Role = 'none';
  backboneMac: Mac | undefined;
  readonly destination: DestinationSlot;
  private steering: Steering = SHUT;

  constructor(
    readonly domain: Domain,
    spec: LineSpec,
  ) {
    super(domain.service);
    const { service, world } = domain;
    this.key = `${domain.key} on ${matchKey(spec)}`;
    this.record = new CircuitRecord(service, spec, SHUT);
    this.attachments = recount(this, spec, 1);
    this.station = new Station(world, domain.slot, this.stationSpec(), { circuit: this });
    const member = { ...BARE, label: this.station.slot as number as Label, nextHop: 'station' } as const;
    this.destination = world.forwarding.destinations.add(undefined, [member]);
  }

  get localTag(): number {
    return this.domain.tag;
  }

  override get lowestVlan(): number | undefined {
    return this.service.lowestVlans.get(this.record.spec.segment);
  }

  get records(): readonly CircuitRecord[] {
    return [this.record];
  }

  get forwards(): boolean {
    return !this.fault && this.role === 'primary';
  }

  /** The same match under other settings. It keeps its addresses. */
  *move(spec: LineSpec): Iterable<void> {
    const { record: old } = this;
    const before = old.spec;
    if (this.awaitsElection(spec)) this.steer(SHUT);
    if (recordKey(before) === recordKey(spec)) old.spec = spec;
    else this.record = new CircuitRecord(this.service, spec, this.steering);
    this.attachments = recount(this, before, -1);
    this.attachments = recount(this, spec, 1);
    this.record.steer(this.steering);
    this.station.set(this.stationSpec());
    const leaving = old === this.record ? [] : old.remove();
    this.evaluate();
    yield* leaving;
  }

  /** No flood list may have it any more. */
  *close(): Iterable<void> {
    this.steer(SHUT);
    this.service.world.forwarding.destinations.remove(this.destination);
    this.station.close();
    this.seat?.close();
    this.depart();
    yield* this.record.remove();
  }

  protected decide(): void {
    const { domain, service } = this;
    const was = { seat: this.seat, fault: this.fault, role: this.role, mac: this.backboneMac, forwards: this.forwards };
    const oldSeat = this.takeSeat();
    const { seat } = this;
    this.fault = this.accessFault();
    const oldFate = seat?.take(!this.fault, domain.partnersOf(this));
    this.role = seat?.role ?? 'primary';
    this.backboneMac = domain.backboneMacOf(this);

    this.station.set(this.stationSpec());
    const gate = service.config.enabled ? (seat?.fate?.gate ?? 'open') : 'disabled';
    this.steer({ gate, destination: this.destination, protection: undefined });
    seat?.vacate(oldFate);
    oldSeat?.close();
    if (!this.forwards && service.world.live) this.station.flush();

    const newMac = was.mac !== this.backboneMac;
    if (newMac || was.role !== this.role || was.fault !== this.fault || was.seat !== seat) {
      domain.circuitChanged(this, was.forwards && (!this.forwards || newMac));
    }
    this.report(this.findStatus());
  }

  private steer(steering: Steering): void {
    if (steering.gate !== this.steering.gate || steering.destination !== this.steering.destination)
      this.record.steer(steering);
    this.steering = steering;
  }

  stationSpec(): LocalStation {
    const { key, record, seat, backboneMac } = this;
    const { floodLimit } = record.spec;
    return { key, circuit: record.slot, segment: seat?.segmentId, floodGate: seat?.floodGate, floodLimit, backboneMac };
  }

  private findStatus(): Status {
    const { fault, seat, attachments, service, domain } = this;
    const alarms = [...new Set([...domain.alarms, ...(seat?.segment.alarms ?? []).map(({ alarm }) => alarm)])];
    const standby = standbyReason(fault, this.forwards);
    if (standby) return { state: 'standby', reason: standby, alarms, circuitsUp: 0, signaling: 'evpn' };
    const dormant = service.world.pseudowires.areDormant(attachments) ? 'remote-standby' : undefined;
    const reason = fault ?? (circuitsOnLivePorts(attachments) === 0 ? 'port-down' : dormant) ?? domain.reason;
    return { state: reason ? 'down' : 'up', reason, alarms, circuitsUp: Number(!reason), signaling: 'evpn' };
  }
}
