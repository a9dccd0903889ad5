import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { SKEW_MS } from '../../../src/engine/segments/poll.js';
import { segmentsOn } from '../../support/virtual-segments.js';
import { forwards, lines, Network, onSegment, vlansUpTo } from './rig/network.js';
import { TestPe } from './rig/pe.js';
import { blindToColors } from './segments/rig.js';

const SERVICES = 7;
const RUNS = Number(process.env.XDPE_SIMULATIONS ?? 100);
vi.setConfig({ testTimeout: RUNS * 1000 });
const VLANS = vlansUpTo(SERVICES);
const FAR = 9;

const modes = fc.oneof(
  fc.constant({ mode: 'all-active', election: undefined }),
  fc.record({
    mode: fc.constantFrom('single-active', 'port-active'),
    election: fc.record({ algorithm: fc.constantFrom('modulo', 'hrw', 'preference'), wait: fc.constant(1) }),
  }),
  fc.constant({ mode: 'single-active', election: { algorithm: 'hrw', ac_influenced: true, wait: 1 } }),
);

/** A whole port, or else virtual segments. The `blind` PE knows no colours. */
const segments = fc
  .tuple(modes, fc.boolean(), fc.constantFrom(0, 1, FAR))
  .map(([mode, virtual, blind]) => ({ ...mode, virtual: virtual && mode.mode !== 'port-active', blind }));
const VIRTUAL = [[1], [2], [3, 4, 5, 6, 7]];
const segmentOf = (vlan: number) => `e${Math.min(vlan, 3)}`;

function documentOf({ mode, election, virtual }) {
  const whole = onSegment(mode, SERVICES, election);
  const parts = VIRTUAL.map((vlans) => segmentsOn([vlans[0]], mode, { vlans, election }));
  return virtual ? { ...whole, segments: Object.assign({}, ...parts) } : whole;
}

const defectOf = (pe: TestPe, vlan: number) => pe.engine.segments.named(segmentOf(vlan))?.defect;
/** An all-active virtual segment that is out of service has its link, and still lets the customer's frames in. */
const serves = (pe: TestPe, vlan: number) =>
  forwards(pe, vlan) && !(pe.gate(vlan) === 'forward' && pe.engine.segments.named(segmentOf(vlan))?.reason);

const events = fc.record({
  kind: fc.constantFrom('link', 'core', 'restart', 'kill', 'drain', 'disable', 'retag', 'continuity'),
  pe: fc.integer({ min: 1, max: 3 }),
  vlan: fc.constantFrom(...VLANS),
  pause: fc.oneof(fc.nat(40), fc.nat(2500)),
});

function start(network: Network, segment, n: number) {
  const pe = network.start(n, n === FAR ? lines(SERVICES, 'far') : documentOf(segment));
  if (n === segment.blind) blindToColors(pe);
}

function happen(network: Network, segment, { kind, pe: n, vlan }) {
  const pe = network.pes.get(n);
  const service = pe?.document.services[`s${vlan}`];
  if (pe && (kind === 'restart' || kind === 'kill')) network.kill(n);
  if (!pe || kind === 'restart') start(network, segment, n);
  else if (kind === 'continuity')
    pe.engine.segments.continuity.setSegment(segmentOf(vlan), defectOf(pe, vlan) ? undefined : 'loss');
  else if (kind === 'link') pe.setLink('acc0', pe.failed.has('acc0'));
  else if (kind === 'core') pe.setLink('core0', pe.failed.has('core0'));
  else if (kind === 'drain') pe.engine.segments.setDrained(!pe.engine.segments.drained);
  else if (kind === 'disable') pe.apply({ services: { [`s${vlan}`]: { enabled: service.enabled === false } } });
  else if (kind === 'retag')
    pe.apply({ services: { [`s${vlan}`]: { circuit: { tpid: service.circuit.tpid ? undefined : 0x88a8 } } } });
}

/** All that an engine has decided, but for its own labels and carving times, which depend on its history. */
function decisions(pe: TestPe) {
  const routes = [...pe.advertised].map(([key, { attributes }]) => [key, { ...attributes, carvingTime: 0 }]);
  const services = VLANS.map((vlan) => [
    pe.state(`s${vlan}`),
    pe.gate(vlan),
    pe.service(`s${vlan}`).paths.some(({ role }) => role === 'primary') && pe.sendsTo(vlan),
  ]);
  return { routes: routes.sort(), services, held: [...pe.held] };
}

function fromScratch(pe: TestPe) {
  const fresh = new TestPe(Number(pe.address.split('.')[3]));
  // A link that fails while it is held down is not seen to.
  for (const port of pe.failed) if (!pe.held.has(port)) fresh.failed.add(port);
  fresh.engine.segments.setDrained(pe.engine.segments.drained);
  for (const vlan of VLANS) fresh.engine.segments.continuity.setSegment(segmentOf(vlan), defectOf(pe, vlan));
  fresh.clock.advance(pe.clock.now());
  fresh.start(pe.document).learn(...pe.received.values());
  fresh.engine.core.setSynchronized(true);
  fresh.clock.advance(30_000);
  return fresh;
}

function checkQuiet(network: Network, { mode, election }) {
  const homes = [...network.pes].flatMap(([n, pe]) => (n === FAR ? [] : [pe]));
  for (const vlan of VLANS) {
    const serving = homes.filter((pe) => pe.failed.size === 0 && !pe.engine.segments.drained && !defectOf(pe, vlan));
    const able = serving.filter((pe) => pe.document.services[`s${vlan}`].enabled !== false);
    const forwarders = homes.filter((pe) => serves(pe, vlan)).map(({ address }) => address);
    if (mode === 'all-active') expect(forwarders).toHaveLength(able.length);
    else if (able.length === serving.length || election.ac_influenced)
      expect(forwarders).toHaveLength(Math.min(1, able.length));
    else expect(forwarders.length).toBeLessThanOrEqual(1);
    const far = network.pes.get(FAR);
    // A PE that holds its link down still offers itself as a backup, since it cannot see that the link has failed.
    const unaware = homes
      .filter((pe) => pe.failed.has('acc0') && pe.held.has('acc0') && pe.routes().length > 0)
      .map(({ address }) => address);
    if (forwarders.length > 0) expect(far.remotes(vlan).sort()).toEqual(forwarders.sort());
    else if (able.length === 0) expect(far.remotes(vlan).filter((to) => !unaware.includes(to))).toEqual([]);
    for (const { to, label } of far.sendsTo(vlan)) {
      const { tables } = homes.find(({ address }) => address === to);
      expect(tables.records.circuits.get(tables.records.labels.get(label).circuit)).toBe(tables.circuit('acc0', vlan));
    }
  }
  for (const pe of network.pes.values()) expect(decisions(pe)).toEqual(decisions(fromScratch(pe)));
}

function checkNothingLeaks(network: Network) {
  for (const pe of network.pes.values()) pe.apply({ services: undefined, segments: undefined });
  network.settle();
  for (const { tables, advertised, imports, watched, held } of network.pes.values()) {
    expect([...tables.inUse(), ...advertised.keys(), ...imports.keys(), ...watched, ...held]).toEqual([]);
  }
}

function simulate(segment, delays: number[], script, eachMoment: (network: Network) => void) {
  let turn = 0;
  const network = new Network(() => delays[turn++ % delays.length]);
  for (const n of [1, 2, 3, FAR]) start(network, segment, n);
  for (const event of script) {
    happen(network, segment, event);
    network.clock.advance(event.pause, () => eachMoment(network));
  }
  network.clock.advance(30_000, () => eachMoment(network));
  return network;
}

const delaysUpTo = (max: number) => fc.array(fc.integer({ min: 1, max }), { minLength: 5, maxLength: 30 });
const scripts = fc.array(events, { maxLength: 25, size: 'max' });
const runs = { seed: 8214, numRuns: RUNS };

it('settles on one DF a service, with every remote pointing at it, in the state that a fresh engine reaches', () => {
  fc.assert(
    fc.property(segments, delaysUpTo(400), scripts, (segment, delays, script) => {
      const network = simulate(segment, delays, script, () => {});
      checkQuiet(network, segment);
      checkNothingLeaks(network);
    }),
    runs,
  );
});

it('never has two forwarders while routes arrive within the skew', () => {
  const electing = segments.filter(({ mode }) => mode !== 'all-active');
  fc.assert(
    fc.property(electing, delaysUpTo(SKEW_MS - 5), scripts, (segment, delays, script) => {
      let most = 0;
      simulate(segment, delays, script, ({ pes }) => {
        const homes = [...pes].flatMap(([n, pe]) => (n === FAR ? [] : [pe]));
        for (const vlan of VLANS) most = Math.max(most, homes.filter((pe) => forwards(pe, vlan)).length);
      });
      expect(most).toBeLessThanOrEqual(1);
    }),
    runs,
  );
});
