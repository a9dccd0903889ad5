import type { LabeledRoute } from '../../../bgp/route.js';
import type { TransportConfig } from '../../../config/config.js';
import { formatCount, MAX_NEXT_HOPS, MAX_SENDERS } from '../../../config/limits.js';
import { type IpAddress, type IpPrefix, isIpv4 } from '../../../wire/ip.js';
import type { Adjacency, NextHopSlot } from '../../forwarding.js';
import type { Way } from '../../outside.js';
import { SetMap, toggle } from '../../sets.js';
import type { Derived } from '../../work.js';
import type { World } from '../../world.js';
import { adjacenciesFor, type Problem } from './adjacency.js';
import { type Course, labelledCourse, plainCourse } from './course.js';
import { LabeledRoutes } from './labeled-routes.js';
import { Senders } from './senders.js';

/** The way to one remote PE, by labels or in UDP. Evaluating it plots its course anew. */
export interface NextHop extends Derived {
  readonly address: IpAddress;
  readonly tunnelled: boolean;
  /** The one port that it may use. Without, any core port. */
  readonly carrier: string | undefined;
  course: Course;
  slot: NextHopSlot | undefined;
  /** None while it cannot be reached. */
  adjacencies: readonly Adjacency[];
  problem: Problem | undefined;
}

interface Watch {
  readonly nextHops: Set<NextHop>;
  /** Nothing until the kernel has answered. */
  ways: readonly Way[] | undefined;
}

/** What the services that use a next hop can see of it. */
function aspect({ adjacencies, problem }: NextHop): string {
  return `${problem?.alarm} ${[...new Set(adjacencies.map(({ mtu, labels }: Adjacency): number => mtu - 4 * labels.length))]}`;
}

/** Turns the kernel's routes and the known labels into finished outer headers for each remote PE. */
export class Transport {
  private config: TransportConfig = { localLabels: [], static: [], allowUnlabeled: false };
  private readonly labeled = new LabeledRoutes();
  private readonly watches = new Map<IpAddress, Watch>();
  private readonly nextHops = new Set<NextHop>();
  /** By each address that their course goes `through`. */
  private readonly passing = new SetMap<IpAddress, NextHop>();
  private readonly senders: Senders;
  /** Those that a limit keeps out. They try again when another goes. */
  private readonly crowdedOut = new Set<NextHop>();
  private slots = 0;

  constructor(
    private readonly world: World,
    private readonly changed: (nextHop: NextHop) => void,
  ) {
    this.senders = new Senders(world, (): void => this.roomMade());
  }

  /** No next hop is waiting for the kernel's route or for ARP. */
  get settled(): boolean {
    return [...this.watches.values()].every(({ ways }: Watch): boolean => !!ways?.every(({ mac }: Way) => mac));
  }

  configure(config: TransportConfig): void {
    this.config = config;
    this.world.work.markAll(this.nextHops);
  }

  open(address: IpAddress, tunnelled: boolean, carrier?: string): NextHop {
    const nextHop: NextHop = {
      address,
      tunnelled,
      carrier,
      course: this.plot(address, tunnelled),
      slot: undefined,
      adjacencies: [],
      problem: { alarm: undefined, detail: `the way to ${address} is being looked up` },
      queued: false,
      evaluate: (): void => this.replot(nextHop),
    };
    this.nextHops.add(nextHop);
    if (tunnelled) this.senders.admit(address);
    this.follow(nextHop);
    return nextHop;
  }

  close(nextHop: NextHop): void {
    this.nextHops.delete(nextHop);
    this.crowdedOut.delete(nextHop);
    this.leave(nextHop, nextHop.course, undefined);
    if (nextHop.tunnelled) this.senders.remove(nextHop.address);
    if (nextHop.slot === undefined) return;
    this.world.forwarding.nextHops.remove(nextHop.slot);
    this.slots--;
    this.roomMade();
  }

  learn(address: IpAddress, ways: readonly Way[]): void {
    const watch = this.watches.get(address);
    if (!watch) return;
    watch.ways = ways;
    for (const nextHop of watch.nextHops) this.resolve(nextHop);
  }

  learnLabeled(prefix: IpPrefix, route: LabeledRoute | undefined): void {
    const { work } = this.world;
    this.labeled.set(prefix, route);
    if (prefix.length < (isIpv4(prefix.address) ? 32 : 128)) work.markAll(this.nextHops);
    else for (const nextHop of this.passing.get(prefix.address)) work.mark(nextHop);
  }

  portChanged(port: string): void {
    for (const { ways, nextHops } of this.watches.values()) {
      if (ways?.some((way: Way): boolean => way.port === port)) for (const nextHop of nextHops) this.resolve(nextHop);
    }
  }

  plot(address: IpAddress, tunnelled: boolean): Course {
    return tunnelled ? plainCourse(address) : labelledCourse(address, this.config, this.labeled);
  }

  private replot(nextHop: NextHop): void {
    if (!this.nextHops.has(nextHop)) return;
    const old = nextHop.course;
    nextHop.course = this.plot(nextHop.address, nextHop.tunnelled);
    this.leave(nextHop, old, nextHop.course);
    this.follow(nextHop);
  }

  private follow(nextHop: NextHop): void {
    const { target, through } = nextHop.course;
    for (const address of through) this.passing.add(address, nextHop);
    let watch = this.watches.get(target);
    if (!watch) {
      watch = { nextHops: new Set(), ways: undefined };
      this.watches.set(target, watch);
      this.world.host.watch(target);
    }
    watch.nextHops.add(nextHop);
    this.resolve(nextHop);
  }

  private leave(nextHop: NextHop, { target, through }: Course, next: Course | undefined): void {
    for (const address of through) this.passing.delete(address, nextHop);
    const watch = this.watches.get(target);
    if (target === next?.target || !watch?.nextHops.delete(nextHop) || watch.nextHops.size > 0) return;
    this.watches.delete(target);
    this.world.host.unwatch(target);
  }

  /** Until the kernel has answered, the way that we had stays. */
  resolve(nextHop: NextHop): void {
    this.world.work.now((): void => {
      const { address: pe, tunnelled, carrier, course } = nextHop;
      const ways = this.watches.get(course.target)?.ways;
      if (!ways || !this.nextHops.has(nextHop)) return;
      const crowd = this.claimRoom(nextHop);
      toggle(this.crowdedOut, nextHop, crowd !== undefined);
      const journey = { pe, tunnelled, carrier, course, allowUnlabeled: this.config.allowUnlabeled };
      const found = crowd
        ? { alarm: undefined, detail: `there are over ${crowd}` }
        : adjacenciesFor(this.world, journey, ways);
      const before = aspect(nextHop);
      nextHop.problem = Array.isArray(found) ? undefined : found;
      this.install(nextHop, Array.isArray(found) ? found : []);
      if (aspect(nextHop) !== before) this.changed(nextHop);
    });
  }

  /** Admits it as a sender if it is one. Names those that have taken the room that it needs, if any. */
  private claimRoom({ address, tunnelled, slot }: NextHop): string | undefined {
    if (tunnelled && !this.senders.admit(address)) return `${formatCount(MAX_SENDERS)} PEs with UDP tunnels`;
    return slot === undefined && this.slots >= MAX_NEXT_HOPS ? `${formatCount(MAX_NEXT_HOPS)} remote PEs` : undefined;
  }

  private roomMade(): void {
    if (this.crowdedOut.size > 0) this.world.work.markAll(this.crowdedOut);
  }

  private install(nextHop: NextHop, adjacencies: readonly Adjacency[]): void {
    if (JSON.stringify(adjacencies) === JSON.stringify(nextHop.adjacencies)) return;
    const { nextHops } = this.world.forwarding;
    if (nextHop.slot === undefined) this.slots++;
    nextHop.slot ??= nextHops.add();
    nextHops.set(nextHop.slot, adjacencies);
    nextHop.adjacencies = adjacencies;
  }
}
