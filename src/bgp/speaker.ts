import { isDeepStrictEqual } from 'node:util';
import type { BgpConfig, NeighborConfig, RouterConfig } from '../config/config.js';
import type { Connection, Network, Protection } from '../peering/network.js';
import type { Prepared } from '../peering/prepared.js';
import { Retention } from '../peering/retention.js';
import type { Clock } from '../time/clock.js';
import { type IpAddress, isIpv4 } from '../wire/ip.js';
import { IMPLICIT_NULL, type Label } from '../wire/label.js';
import { leadingFamily } from './codec/family.js';
import { membershipOf } from './codec/membership.js';
import { entriesOf, ownEntry } from './entries.js';
import type { SpeakerEvents } from './events.js';
import { keyOf } from './identity.js';
import { Imports } from './imports.js';
import type { L2vpnAdvertiser, L2vpnNlri, L2vpnRoute } from './l2vpn.js';
import { Listening } from './listening.js';
import type { Local } from './local.js';
import { protectionOf } from './negotiation.js';
import { OwnRoutes } from './own-routes.js';
import { Peer } from './peer.js';
import { Ribs } from './ribs.js';
import type { Advertiser, ImportTarget, LabeledRoute, Membership, Nlri, Route } from './route.js';
import { EVPN, L2VPN } from './service-families.js';
import type { NeighborStatus, RouteEntry } from './status.js';
import type { Surroundings } from './surroundings.js';

export type { SpeakerEvents } from './events.js';
export type { NeighborState, NeighborStatus, RouteEntry } from './status.js';

/** Until the first commit there is no neighbour to tell it to. */
const UNCONFIGURED: RouterConfig = { id: '0.0.0.0' as IpAddress, asn: 0, address: '0.0.0.0' as IpAddress };

function sameSession(a: NeighborConfig, b: NeighborConfig): boolean {
  return isDeepStrictEqual({ ...a, maxRoutes: 0, bfd: 0 }, { ...b, maxRoutes: 0, bfd: 0 });
}

/** A BGP speaker for a PE: it sends its own routes, keeps those that it imports, and passes none on. */
export class Speaker implements Advertiser {
  private phase: 'new' | 'started' | 'stopped' = 'new';
  private readonly peers = new Map<IpAddress, Peer>();
  private readonly imports: Imports;
  private readonly ribs: Ribs;
  private readonly listening: Listening;
  private readonly surroundings: Surroundings;
  private readonly local: Local = {
    router: UNCONFIGURED,
    restartTime: 0,
    restarting: false,
    held: false,
    ready: false,
    routes: new OwnRoutes(EVPN),
    l2vpn: new OwnRoutes(L2VPN),
    node: undefined,
  };

  readonly l2vpn: L2vpnAdvertiser = {
    advertise: (route: L2vpnRoute): void => {
      const key = L2VPN.keyOf(route);
      this.local.l2vpn.set(key, route);
      for (const peer of this.peers.values()) peer.output?.l2vpn?.update(key, route, false);
    },
    withdraw: (nlri: L2vpnNlri): void => {
      const key = L2VPN.keyOf(nlri);
      this.local.l2vpn.delete(key);
      for (const peer of this.peers.values()) peer.output?.l2vpn?.update(key, nlri, false);
    },
  };

  constructor(network: Network, clock: Clock, events: SpeakerEvents) {
    const imports = new Imports(clock, {
      changed: (target: ImportTarget): void => {
        for (const peer of this.peers.values()) peer.output?.memberships?.update(target);
      },
      grown: (): void => this.fetch(),
      shrunk: (): void => this.ribs.importsShrunk(),
    });
    this.imports = imports;
    this.ribs = new Ribs(clock, imports, events);
    this.surroundings = {
      network,
      clock,
      events,
      local: this.local,
      imports,
      ribs: this.ribs,
      retention: new Retention(clock),
    };
    this.listening = new Listening(network, (connection: Connection): void => {
      const peer = this.peers.get(connection.remoteAddress);
      if (peer) peer.accept(connection);
      else connection.close();
    });
  }

  /** Binds the listener, if it changed, and does nothing else: so an apply can fail before anything has changed. */
  prepare(router: RouterConfig, config: BgpConfig): Prepared {
    const protections = new Map<IpAddress, Protection>();
    for (const [address, neighbor] of config.neighbors) protections.set(address, protectionOf(neighbor, router));
    const listener = this.listening.prepare(config.listen, protections);
    return {
      commit: (): void => {
        listener.commit();
        this.configure(router, config);
        if (this.phase === 'started') this.listening.answer();
      },
      abandon: listener.abandon,
    };
  }

  /** No connection is made or answered before this. `restarting` sets the two state bits of RFC 4724 §3. */
  start({ restarting }: { restarting: boolean }): void {
    if (this.phase !== 'new') return;
    this.phase = 'started';
    this.local.restarting = restarting;
    if (restarting) this.surroundings.retention.begin(this.local.restartTime * 1000);
    for (const peer of this.peers.values()) this.startPeer(peer);
    this.listening.answer();
  }

  /** Our own routes are complete: End-of-RIB may follow them. */
  ready(): void {
    this.local.ready = true;
    this.wake();
  }

  /** While held, routes are received but none of ours is sent (RFC 4724 §4.1). */
  hold(held: boolean): void {
    this.local.held = held;
    this.wake();
  }

  /** Every neighbour has sent its routes, so one that we lack is really gone. Time alone can make it true. */
  get synchronized(): boolean {
    return [...this.peers.values()].every((peer: Peer): boolean => peer.intake.synchronized);
  }

  /** The same for the neighbours that are up. */
  get caughtUp(): boolean {
    return [...this.peers.values()].every(
      (peer: Peer): boolean => peer.intake.synchronized || peer.status().state !== 'established',
    );
  }

  get retained(): boolean {
    return this.surroundings.retention.lasts;
  }

  advertise(route: Route, urgent = false): void {
    const key = keyOf(route);
    this.local.routes.set(key, route);
    for (const peer of this.peers.values()) peer.output?.evpn?.update(key, route, urgent);
  }

  withdraw(nlri: Nlri, urgent = false): void {
    const key = keyOf(nlri);
    this.local.routes.delete(key);
    for (const peer of this.peers.values()) peer.output?.evpn?.update(key, nlri, urgent);
  }

  together(action: () => void): void {
    for (const peer of this.peers.values()) peer.transmitter?.gather();
    try {
      action();
    } finally {
      for (const peer of this.peers.values()) peer.transmitter?.release();
    }
  }

  /** Offers labeled-unicast neighbours a host route to this PE, under a label that it pops, or else the implicit null. */
  advertiseNode(address: IpAddress, label: Label = IMPLICIT_NULL): void {
    this.local.node = { prefix: { address, length: isIpv4(address) ? 32 : 128 }, label, nextHop: address };
    this.wake();
  }

  addImport(target: ImportTarget): void {
    if (this.phase !== 'stopped') this.imports.add(target);
  }

  removeImport(target: ImportTarget): void {
    if (this.phase !== 'stopped') this.imports.remove(target);
  }

  /** BFD has found the neighbour dead. */
  lose(address: IpAddress): void {
    if (this.phase === 'started') this.peers.get(address)?.lose();
  }

  neighbors(): NeighborStatus[] {
    return [...this.peers.values()].map((peer: Peer): NeighborStatus => peer.status());
  }

  /** How many neighbours have the family in their configuration. */
  countConfigured(family: NeighborConfig['families'][number]): number {
    return [...this.peers.values()].filter(({ config }: Peer): boolean => config.families.includes(family)).length;
  }

  /** The neighbours that tell us of other PEs: those configured with EVPN, or if there are none, with L2VPN. */
  witnesses(): IpAddress[] {
    const configs = [...this.peers.values()].map(({ config }: Peer): NeighborConfig => config);
    const family = leadingFamily(configs.flatMap(({ families }): readonly string[] => families));
    return configs.flatMap(({ address, families }): IpAddress[] =>
      family && families.includes(family) ? [address] : [],
    );
  }

  /** It is established, and has agreed to EVPN, or to L2VPN if it is configured with that alone. */
  carriesServices(address: IpAddress): boolean {
    const peer = this.peers.get(address);
    const family = peer && leadingFamily(peer.config.families);
    return family !== undefined && peer?.output?.[family] !== undefined;
  }

  /** Ours, then every copy of those received. The tables may change between steps. */
  *routes(): Iterable<RouteEntry> {
    for (const route of this.local.routes.values()) yield ownEntry(route);
    yield* entriesOf(this.ribs.evpn.copies());
  }

  *l2vpnRoutes(): Iterable<RouteEntry<L2vpnRoute>> {
    for (const route of this.local.l2vpn.values()) yield ownEntry(route);
    yield* entriesOf(this.ribs.l2vpn.copies());
  }

  *labeledRoutes(): Iterable<RouteEntry<LabeledRoute>> {
    if (this.local.node && this.countConfigured('labeled-unicast') > 0) yield ownEntry(this.local.node);
    yield* entriesOf(this.ribs.labeled.copies());
  }

  *memberships(): Iterable<RouteEntry<Membership>> {
    if (this.countConfigured('rt-constraint') === 0) return;
    for (const target of this.imports.targets.keys()) yield ownEntry(membershipOf(this.local.router.asn, target));
    for (const peer of this.peers.values()) yield* entriesOf(peer.intake.interest.rib.copies());
  }

  /**
   * `cease` tells each neighbour to drop our routes; `restart` leaves them with those that can retain them.
   * No `route` event follows, so that forwarding stays as it is.
   */
  stop(how: 'cease' | 'restart'): void {
    this.phase = 'stopped';
    this.ribs.stop();
    this.imports.stop();
    this.listening.close();
    for (const peer of this.peers.values()) peer.stop('administrative shutdown', how === 'restart');
  }

  private configure(router: RouterConfig, config: BgpConfig): void {
    const renamed = router.id !== this.local.router.id || router.asn !== this.local.router.asn;
    this.local.router = router;
    this.local.restartTime = config.gracefulRestart;
    for (const [address, peer] of this.peers) {
      const next = config.neighbors.get(address);
      if (next && !renamed && sameSession(peer.config, next)) {
        peer.setMaxRoutes(next.maxRoutes);
      } else {
        peer.stop(next ? 'configuration change' : 'peer de-configured');
        this.peers.delete(address);
      }
    }
    for (const [address, neighbor] of config.neighbors) {
      if (this.peers.has(address)) continue;
      const peer = new Peer(this.surroundings, neighbor);
      this.peers.set(address, peer);
      if (this.phase === 'started') this.startPeer(peer);
    }
    for (const own of [this.local.routes, this.local.l2vpn]) own.setIndexed(this.countConfigured('rt-constraint') > 0);
  }

  /** To call a neighbour whose connection is waiting would only make the two collide. */
  private startPeer(peer: Peer): void {
    peer.start(this.listening.isWaiting(peer.config.address));
  }

  private wake(): void {
    for (const peer of this.peers.values()) peer.output?.wake();
  }

  /** Gets the routes of new targets: from the neighbours, or from what we keep for those that cannot be asked. */
  private fetch(): void {
    for (const peer of this.peers.values()) peer.requestRefresh(this.imports.grownAt);
    this.ribs.importsGrown();
  }
}
