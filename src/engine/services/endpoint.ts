import type { Reason } from '../../control/reasons.js';
import { type Esi, ZERO_ESI } from '../../wire/esi.js';
import { Entrance, FALLBACK_LINGER_MS, type Lease, LINGER_MS } from '../labels/entrance.js';
import type { AutoDiscovery, Meeting } from '../remote/offers.js';
import { disagreement, termsOf } from '../remote/path.js';
import { toggle } from '../sets.js';
import type { Derived } from '../work.js';
import { circuitsOnLivePorts, recount, segmentOf } from './attachments.js';
import type { Composite } from './composite.js';
import { type Adaptation, adapt } from './control-word.js';
import { FarEnd } from './far-end.js';
import { followFarEnd, type LinkLoss } from './link-loss.js';
import { Occupant } from './occupant.js';
import { Outlet } from './outlet.js';
import { announce } from './per-evi-route.js';
import type { CircuitRecord } from './record.js';
import { identityOf, type Service } from './service.js';
import { remoteFault, statusOf } from './verdict.js';

/** With these the two ends would misread each other's frames, so none is let in either. */
export const SHUTTING: readonly (Reason | undefined)[] = [
  'mtu-mismatch',
  'normalization-mismatch',
  'control-word-mismatch',
  'pw-type-mismatch',
  'vlan-mismatch',
];

/** One service instance (RFC 8214 §3): its circuits, its route, and where its frames go. */
export class Endpoint extends Occupant {
  records: CircuitRecord[] = [];
  readonly farEnd = new FarEnd(this);
  /** Where a twin on this PE finds it, by EVI and local id. Nothing while it has no EVPN side. */
  home: Meeting | undefined;
  /** Its pseudowire, if it has one. */
  composite: Composite | undefined;
  /** The far end, when that is on this PE. */
  twin: Endpoint | undefined;
  /** Its frames go to the twin without crossing the core. */
  switchedLocally = false;
  /** For a circuit whose normalised VID is in the service twice (RFC 9744 §3.3.1). */
  ownEntrance: Entrance | undefined;
  /** The label that it advertises. */
  lease: Lease | undefined;
  adaptation: Adaptation | undefined;
  linkLoss: LinkLoss | undefined;
  readonly outlet = new Outlet(this);
  route: AutoDiscovery | undefined;
  /** What we last read of the twin. */
  private seen: string | undefined;

  constructor(
    service: Service,
    public localTag: number,
    public remoteTag: number,
  ) {
    super(service);
    this.joinEvpn(localTag, remoteTag);
  }

  /** With no EVI it only takes the tags, which count in elections all the same. */
  joinEvpn(localTag: number, remoteTag: number): void {
    const { world, config } = this.service;
    this.localTag = localTag;
    this.remoteTag = remoteTag;
    if (config.evi !== undefined) this.home ??= world.offers.join(`evi ${config.evi}`, localTag, this);
  }

  /** Takes effect at the next evaluation. */
  leaveEvpn(): void {
    const { offers, work } = this.service.world;
    if (this.home) offers.leave(this.home, this);
    if (this.twin) work.mark(this.twin);
    this.home = undefined;
  }

  attach(record: CircuitRecord): void {
    if (this.records.length === 0) this.records = [record];
    else this.records.push(record);
    this.attachments = recount(this, record.spec, 1);
  }

  detach(record: CircuitRecord): void {
    this.records.splice(this.records.indexOf(record), 1);
    this.attachments = recount(this, record.spec, -1);
  }

  close(): void {
    this.route = announce(this, false);
    this.outlet.close();
    this.composite?.pseudowire.close();
    this.composite?.pseudowire.forget();
    this.farEnd.close();
    this.seat?.close();
    this.lease?.entrance.release(this.lease);
    this.ownEntrance?.close();
    this.linkLoss = followFarEnd(this, false);
    this.service.world.labels.waiting.delete(this);
    this.leaveEvpn();
    this.depart();
  }

  protected decide(): void {
    const { config } = this.service;
    const oldSeat = this.takeSeat();
    const { seat, farEnd, composite } = this;

    // Read what the far end says: by its pseudowire, as a twin on this PE, and in its routes.
    composite?.listen();
    const twin = this.findTwin();
    const twinEsi = twin && (twin.multihomedEsi() ?? ZERO_ESI);
    const gone = farEnd.survey(this.multihomedEsi(), twinEsi);

    // Settle our own side: the label, any fault, and the gate that the election gives us.
    this.adaptation = adapt(this, farEnd.choice.paths);
    this.takeLabel(config.controlWord && !this.adaptation);
    this.fault = this.accessFault() ?? (this.lease || composite ? undefined : 'no-label');
    const oldFate = seat?.take(!this.fault, farEnd.partners);

    // Write the tables, and only then free what they no longer lead to.
    const unfit = twin && disagreement(config, termsOf(twin.service.config));
    this.switchedLocally = !!twin && !unfit && twin.forwards();
    composite?.decide(farEnd.choice, farEnd.partners, this.switchedLocally);
    const remote = this.switchedLocally ? undefined : remoteFault(this, unfit);
    this.outlet.steer(SHUTTING.includes(remote), !unfit);
    farEnd.forget(gone);
    seat?.vacate(oldFate);
    oldSeat?.close();

    // Tell the other PEs, the customer and the operator. Two single-homed twins are no concern of any other PE.
    const joinedHere = twinEsi === ZERO_ESI && !this.multihomedEsi();
    this.route = announce(this, !this.fault && !joinedHere);
    composite?.tell(this.fault);
    this.linkLoss = followFarEnd(this, config.enabled && !!remote);
    this.report(statusOf(this, { fault: this.fault, remote, forwards: this.forwards(), twinEsi }));
    this.showTwin();
  }

  multihomedEsi(): Esi | undefined {
    const segment = segmentOf(this.attachments);
    return segment?.multihomed ? segment.config.esi : undefined;
  }

  /** The endpoint on this PE whose ids are ours the other way round. */
  mirror(): Endpoint | undefined {
    const { home, remoteTag, localTag } = this;
    const { endpoints } = (home && this.service.world.offers.find(home.target, remoteTag)) ?? {};
    const mirrors = (other: Derived): other is Endpoint =>
      other instanceof Endpoint && other !== this && other.remoteTag === localTag;
    return endpoints?.find(mirrors);
  }

  private findTwin(): Endpoint | undefined {
    const twin = this.mirror();
    if (twin && twin.twin !== this) this.service.world.work.mark(twin);
    this.twin = twin;
    this.seen = twin?.aspect();
    return twin;
  }

  private takeLabel(controlWord: boolean): void {
    const { service, records } = this;
    const { world } = service;
    const paired = this.twin?.service === service;
    const [record] = records;
    if (paired && record) {
      const key = `${identityOf(service.config)}/${record.spec.port}/${this.localTag}`;
      this.ownEntrance ??= new Entrance(world, key, { circuit: record.slot });
    }
    if (records.length === 1) record?.list(!paired);
    const { encapsulation, flowLabel } = service.config;
    const entrance = this.home && (paired ? this.ownEntrance : service.entrance);
    const old = this.lease;
    this.lease = entrance?.claim(
      { encapsulation, controlWord, flowLabel },
      paired ? undefined : service.fixedLabel(controlWord),
    );
    old?.entrance.release(old, this.composite && !this.home ? FALLBACK_LINGER_MS : LINGER_MS);
    toggle(world.labels.waiting, this, !!this.home && !this.lease);
  }

  /** Frames that are sent to our label reach the customer, or would were its link not following the far end. */
  private forwards(): boolean {
    return !this.fault && (this.seat?.role ?? 'primary') === 'primary';
  }

  /** All that a twin reads of us. */
  private aspect(): string {
    const { mtu, normalization } = termsOf(this.service.config);
    const live = circuitsOnLivePorts(this.attachments);
    return `${this.forwards()} ${this.lease?.label} ${this.multihomedEsi()} ${mtu} ${normalization} ${live}`;
  }

  /** It may have read us halfway through an apply, so what counts is what it saw, not what we were before. */
  private showTwin(): void {
    if (this.twin && this.twin.seen !== this.aspect()) this.service.world.work.mark(this.twin);
  }
}

/** A multipoint service has none. */
export function* endpointsOf(service: Service): Iterable<Endpoint> {
  for (const occupant of service.occupants()) if (occupant instanceof Endpoint) yield occupant;
}
