import { describe, expect, it } from 'vitest';
import { LINGER_MS } from '../../../src/engine/labels/entrance.js';
import { REST_MS } from '../../../src/engine/labels/pool.js';
import { perEvi } from '../../support/engine.js';
import { vpws } from '../../support/lab/documents.js';
import { Network } from './rig/network.js';
import { TestPe } from './rig/pe.js';

const circuit = (vlan: number) => ({ port: 'acc0', vlan });
const acme = (more = {}, top = {}) =>
  new TestPe(1).start({ services: { acme: vpws(100, 1, circuit(10), more) }, ...top });

describe('a remote route', () => {
  it.each([
    ['flags 0 and MTU 0', { layer2: { primary: false, controlWord: false, mtu: 0 } }, 'up'],
    ['no Layer 2 Attributes', { layer2: null }, 'up'],
    ['MPLS among its encapsulations', { tunnelTypes: [8, 10] }, 'up'],
    ['another MTU', { layer2: { mtu: 9000 } }, 'down: mtu-mismatch'],
    ['only VXLAN', { tunnelTypes: [8] }, 'down: encapsulation-mismatch'],
    ['label 0', { label: 0 }, 'down: invalid-remote-label'],
    ['another id', { tag: 3 }, 'down: no-remote-route'],
    ['another target', { evi: 101 }, 'down: no-remote-route'],
    ['our own address as its next hop', { pe: '192.0.2.1' }, 'down: no-remote-route'],
  ])('with %s', (_, route, state) => {
    const pe = acme();
    pe.learn(perEvi(route));
    expect(pe.state('acme')).toBe(state);
    expect(pe.remotes(10)).toEqual(state === 'up' ? ['192.0.2.2'] : []);
  });

  it('is not checked for its MTU when ours is 0', () => {
    const pe = acme({ mtu: 0 });
    pe.learn(perEvi({ layer2: { mtu: 9000 } }));
    expect(pe.state('acme')).toBe('up');
  });

  it('keeps its traffic when a stranger claims the same id, even while it cannot be used', () => {
    const pe = acme();
    pe.learn(perEvi());
    pe.learn(perEvi({ pe: '192.0.2.3' }));
    expect([pe.remotes(10), pe.service('acme').alarms]).toEqual([['192.0.2.2'], ['duplicate-remote']]);
    pe.engine.ways('192.0.2.2', []);
    pe.clock.advance();
    expect(pe.remotes(10)).toEqual([]);
    pe.lose(perEvi());
    expect([pe.remotes(10), pe.service('acme').alarms]).toEqual([['192.0.2.3'], []]);
  });

  it('is found again once a flood of others has gone', () => {
    const pe = acme();
    const flood = Array.from({ length: 100 }, (_, n) => perEvi({ pe: `198.51.100.${n}`, label: 0 }));
    pe.learn(...flood, perEvi());
    pe.lose(...flood);
    expect(pe.remotes(10)).toEqual(['192.0.2.2']);
  });

  it('waits for the tables to grow', () => {
    const pe = acme();
    pe.tables.room = false;
    pe.learn(perEvi());
    expect(pe.state('acme')).toBe('down: no-remote-route');
    pe.tables.grow();
    pe.clock.advance();
    expect(pe.state('acme')).toBe('up');
  });
});

describe('labels', () => {
  const labelOf = (pe: TestPe, name = 'acme') => pe.service(name).local_label;

  it('change when the control word is given up, and the old one delivers a little longer', () => {
    const pe = acme();
    const before = labelOf(pe);
    pe.learn(perEvi({ layer2: { controlWord: false } }));
    const bound = () => [...pe.tables.records.labels].map(([label, { controlWord }]) => [label, controlWord]);
    expect(bound()).toEqual([
      [before, true],
      [labelOf(pe), false],
    ]);
    expect(pe.routes()).toMatchObject([
      { label: (labelOf(pe) << 4) | 1, attributes: { layer2: { controlWord: false } } },
    ]);
    pe.clock.advance(LINGER_MS);
    expect(bound()).toEqual([[labelOf(pe), false]]);
  });

  it('rest before another customer gets them', () => {
    const pe = acme({}, { labels: '500000-500000' });
    pe.apply({ services: { acme: undefined, globex: vpws(200, 1, circuit(20)) } });
    expect([pe.state('globex'), pe.tables.records.labels.size]).toEqual(['down: no-label', 0]);
    pe.clock.advance(REST_MS);
    expect(labelOf(pe, 'globex')).toBe(500000);
  });

  it.each(['advertiser', 'ldp'])('rest for as long as a peer of the %s may have kept them, unless fixed', (speaker) => {
    const pe = acme({}, { labels: '500000-500000' });
    pe.engine[speaker].retained = true;
    pe.apply({ services: { acme: undefined, globex: vpws(200, 1, circuit(20)) } });
    pe.clock.advance(10 * REST_MS);
    expect(pe.state('globex')).toBe('down: no-label');
    pe.engine[speaker].retained = false;
    pe.clock.advance(REST_MS);
    expect(labelOf(pe, 'globex')).toBe(500000);

    pe.engine[speaker].retained = true;
    pe.apply({ services: { globex: undefined, initech: vpws(300, 1, circuit(30), { label: 500000 }) } });
    pe.clock.advance(REST_MS);
    expect(labelOf(pe, 'initech')).toBe(500000);
  });

  it('stay with a service that is only renamed', () => {
    const pe = acme({ label: 7000 });
    pe.apply({ services: { acme: undefined, renamed: vpws(100, 1, circuit(10), { label: 7000 }) } });
    expect(labelOf(pe, 'renamed')).toBe(7000);
  });

  it('make way for a fixed one', () => {
    const pe = acme();
    const taken = labelOf(pe);
    pe.apply({ services: { globex: vpws(200, 1, circuit(20), { label: taken }) } });
    pe.clock.advance(LINGER_MS + REST_MS);
    expect([labelOf(pe), labelOf(pe, 'globex')]).toEqual([taken + 1, taken]);
  });
});

it('takes up the control word again at both ends once both want it', () => {
  const network = new Network();
  const pes = [1, 2].map((end) =>
    network.start(end, { services: { acme: vpws(100, end, circuit(10), { control_word: end === 1 }) } }),
  );
  const words = () => pes.map((pe) => pe.sendsTo(10)[0].controlWord);
  network.settle();
  expect(words()).toEqual([false, false]);
  pes[1].apply({ services: { acme: { control_word: true } } });
  network.settle();
  expect(words()).toEqual([true, true]);
});

it('holds a link down after the far end, keeps its route, and so cannot deadlock', () => {
  const network = new Network();
  const service = (end) => ({ services: { acme: vpws(100, end, { port: 'acc0' }, { link_loss_forwarding: true }) } });
  const [pe1, pe2] = [1, 2].map((end) => network.start(end, service(end)));
  pe1.setLink('acc0', false);
  network.settle();
  expect([pe1.held.size, pe2.held.size, pe2.routes().length]).toEqual([0, 1, 1]);
  pe2.setLink('acc0', false);
  pe1.setLink('acc0', true);
  network.settle();
  expect([pe1.held.size, pe2.held.size, pe2.state('acme')]).toEqual([1, 0, 'down: port-down']);
  pe2.setLink('acc0', true);
  network.settle();
  expect([pe1.state('acme'), pe2.state('acme')]).toEqual(['up', 'up']);
});

it('switches mirrored services locally, without a route, and follows either port', () => {
  const pe = new TestPe(1).start({
    services: { a: vpws(100, 1, circuit(10)), b: vpws(100, 2, { port: 'acc1', vlan: 20 }) },
  });
  expect(pe.sendsTo(10)).toMatchObject([{ to: 'local', label: pe.service('b').local_label }]);
  expect([pe.service('a').signaling, pe.state('b'), pe.sent.length]).toEqual(['local', 'up', 0]);
  pe.setLink('acc1', false);
  pe.clock.advance();
  expect([pe.service('a').state, pe.remotes(10)]).toEqual(['down', []]);
});

it('lets two services swap their ids in one apply', () => {
  const service = (vlan, id) => ({ ...vpws(100, 1, circuit(vlan)), local_id: id, remote_id: 10 + id });
  const pe = new TestPe(1).start({ services: { a: service(10, 1), b: service(20, 2) } });
  pe.apply({ services: { a: service(10, 2), b: service(20, 1) } });
  expect(
    pe
      .routes()
      .map(({ tag }) => tag)
      .sort(),
  ).toEqual([1, 2]);
});

it('touches nothing else when one service of many changes', () => {
  const services = Object.fromEntries(Array.from({ length: 200 }, (_, n) => [`s${n}`, vpws(n + 1, 1, circuit(n + 1))]));
  const pe = new TestPe(1).start({ services });
  const [writes, sent] = [pe.tables.writes, pe.sent.length];
  pe.apply({ services: { s7: { mtu: 9000 } } });
  expect([pe.tables.writes - writes, pe.sent.length - sent]).toEqual([0, 1]);
});

it('joins two services again in the apply that also takes them off their segments', () => {
  const site = {
    esi: '00:cc:00:00:00:00:00:00:00:00',
    mode: 'single-homed',
    port: 'acc0',
    for_each: { vlan: '10-11' },
  };
  const services = { a: vpws(100, 1, circuit(10)), b: vpws(100, 2, circuit(11)) };
  const pe = new TestPe(1).start({ segments: { site }, services });
  pe.apply({ services: { a: { evi: 101 } } });
  pe.clock.advance(5000);
  pe.apply({ segments: undefined, services });
  expect([pe.state('a'), pe.state('b')]).toEqual(['up', 'up']);
});

describe('after a restart', () => {
  function restarted(change = {}) {
    const old = acme();
    old.learn(perEvi({ layer2: { controlWord: false } }));
    const notes = [...old.tables.records.notes.values()];
    const of = (kind: string, key?: string) => notes.filter((note) => note.kind === kind && (!key || note.key === key));
    const legacy = {
      everyLabel: of('label').map(({ label }) => label),
      labels: (key) => of('label', key),
      path: (key) => of('path', key)[0],
      knows: () => false,
      leaseLeft: () => 0,
    };
    const pe = new TestPe(1, undefined, legacy).start({ services: { acme: vpws(100, 1, circuit(10), change) } });
    return { old, pe };
  }

  it('keeps the label and the path until the sweep', () => {
    const { old, pe } = restarted();
    expect([pe.sendsTo(10), pe.routes()]).toEqual([old.sendsTo(10), old.routes()]);
    pe.engine.sweep();
    pe.clock.advance();
    expect([pe.remotes(10), pe.state('acme')]).toEqual([[], 'down: no-remote-route']);
  });

  it('inherits no path for a service that now leads elsewhere', () => {
    expect(restarted({ remote_id: 9 }).pe.remotes(10)).toEqual([]);
  });
});
