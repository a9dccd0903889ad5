import fc from 'fast-check';
import { beforeEach, describe, expect, it } from 'vitest';
import { KEEPALIVE } from '../../../src/bgp/codec/header.js';
import { neighbor, Rig, Script } from './rig.js';
import { ip, message, perEvi, range, routesIn, target, update } from './samples.js';

let rig: Rig;
beforeEach(() => {
  rig = new Rig();
});

describe('coming up', () => {
  it('neither connects nor answers before it is started', () => {
    const pe = rig.pe(1, [neighbor(2)], { started: false });
    const peer = rig.connect(2);
    rig.clock.advance(10_000);
    expect([peer.take(), peer.closed, pe.status().state]).toEqual([[], false, 'idle']);
    expect(rig.network.dials.map((dial) => dial.from)).toEqual([ip(2)]);
  });

  it("then answers each neighbour's newest connection, whose end could have cost us our retained routes", () => {
    const pe = rig.pe(1, [neighbor(2, { passive: true })], { started: false });
    const [old, peer, stranger] = [2, 2, 3].map((host) => rig.connect(host));
    pe.speaker.start({ restarting: true });
    peer.establish();
    expect([old.closed, stranger.closed, pe.status().state]).toEqual([true, true, 'established']);
  });

  it('calls a neighbour that was waiting only if that connection fails', () => {
    const pe = rig.pe(1, [neighbor(2)], { started: false });
    const peer = rig.connect(2);
    const ours = () => rig.network.dials.filter(({ from }) => from !== ip(2));
    pe.speaker.start({ restarting: true });
    expect(ours()).toEqual([]);
    peer.close();
    rig.clock.advance(1000);
    expect(ours()).not.toEqual([]);
  });

  it('closes a connection from a stranger, or to an address other than local_address', () => {
    const pe = rig.pe(1, [neighbor(2, { passive: true, localAddress: ip(11) })]);
    expect([rig.connect(3).closed, rig.connect(2).closed]).toEqual([true, true]);
    expect(pe.status().lastError).toContain('local_address is 192.0.2.11');
  });

  it('retries at growing intervals of under a second, and tells of the cause once', () => {
    const pe = rig.pe(1, [neighbor(2)]);
    rig.clock.advance(30_000);
    const times = rig.network.dials.map((dial) => dial.at);
    [200, 400, 800, 800, 800].forEach((longest, index) => {
      const wait = (times[index + 1] ?? 0) - (times[index] ?? 0);
      expect(wait).toBeGreaterThanOrEqual(0.75 * longest);
      expect(wait).toBeLessThanOrEqual(longest);
    });
    expect(pe.states).toEqual(['active: connection refused']);
  });

  it('waits longer between sessions that the neighbour takes up and then refuses', () => {
    rig.pe(2, [neighbor(1, { passive: true, asn: 65009 })]);
    rig.pe(1, [neighbor(2)]);
    rig.clock.advance(30_000);
    const [before = 0, last = 0] = rig.network.dials.slice(-2).map((dial) => dial.at);
    expect(last - before).toBeGreaterThanOrEqual(2400);
    expect(last - before).toBeLessThanOrEqual(3200);
  });

  it.each([10, 700, 1500, 3100, 60_000])('reaches a passive neighbour that starts %i ms later within 0.8 s', (gap) => {
    const pe = rig.pe(1, [neighbor(2)]);
    rig.clock.advance(gap);
    rig.pe(2, [neighbor(1, { passive: true })]);
    rig.clock.advance(800);
    expect(pe.status().state).toBe('established');
  });

  it('gives up a connection attempt that is not answered, and suspects the password', () => {
    const pe = rig.pe(1, [neighbor(2, { password: 'one' })]);
    rig.pe(2, [neighbor(1, { password: 'other', passive: true })]);
    rig.clock.advance(6000);
    expect(pe.states).toEqual([expect.stringContaining('same password')]);
    expect(rig.network.dials).toHaveLength(2);
  });

  it.each([
    [{}, { ttl: 255, minTtl: 0 }],
    [{ asn: 65001 }, { ttl: 1, minTtl: 0 }],
    [
      { asn: 65001, multihop: 3 },
      { ttl: 3, minTtl: 0 },
    ],
    [
      { asn: 65001, ttlSecurity: true },
      { ttl: 255, minTtl: 255 },
    ],
    [{ ttlSecurity: true }, { ttl: 255, minTtl: 255 }],
    [
      { multihop: 2, ttlSecurity: true, password: 'key' },
      { ttl: 255, minTtl: 254, password: 'key' },
    ],
  ])('protects both directions to a neighbour with %o', (config, protection) => {
    rig.pe(1, [neighbor(2, config)]);
    expect(rig.network.dials[0]).toMatchObject(protection);
    expect([...rig.network.listeners][0]?.protections.get(ip(2))).toMatchObject(protection);
  });

  it('agrees on the shorter hold time, and reports what was negotiated', () => {
    const { pe } = rig.established({}, { holdTime: 9 });
    expect(pe.states).toEqual(['established']);
    expect(pe.status()).toMatchObject({
      routerId: ip(2),
      holdTime: 9,
      families: ['evpn'],
      gracefulRestart: false,
      since: rig.clock.wallTime(),
      messagesReceived: { open: 1, keepalive: 1 },
      messagesSent: { open: 1, keepalive: 1 },
    });
  });

  it.each([
    [{ asn: 65009 }, 'bad peer AS'],
    [{ routerId: ip(1) }, 'bad BGP identifier'],
    [{ holdTime: 2 }, 'unacceptable hold time'],
    [{ families: [] }, 'unsupported capability'],
  ])('refuses an OPEN with %o', (open, reason) => {
    const pe = rig.pe(1, [neighbor(2, { passive: true })]);
    expect(rig.connect(2).open(open).notified()).toBe(reason);
    expect(pe.states).toEqual([expect.stringContaining(reason)]);
  });

  it('refuses a message that its state does not allow', () => {
    rig.pe(1, [neighbor(2, { passive: true })]);
    expect(rig.connect(2).send(KEEPALIVE).notified()).toBe('unexpected message in open-sent');
    expect(rig.connect(2).open().send(update()).notified()).toBe('unexpected message in open-confirm');
    expect(rig.connect(2).establish().open().notified()).toBe('unexpected message in established');
  });

  it('does not wait for ever for an OPEN', () => {
    rig.pe(1, [neighbor(2, { passive: true })]);
    const peer = rig.connect(2);
    rig.clock.advance(30_000);
    expect(peer.notified()).toBe('hold timer expired');
  });
});

describe('collisions', () => {
  it.each([
    [ip(200), 'outbound'],
    [ip(0), 'inbound'],
  ] as const)('with a neighbour named %s, closes our %s connection', (routerId, loser) => {
    const accepted: Script[] = [];
    rig.network.host(ip(2)).listen(undefined, 179, (connection) => accepted.push(new Script(rig.clock, connection)));
    const pe = rig.pe(1, [neighbor(2)]);
    const ends = { inbound: rig.connect(2).open({ routerId }), outbound: accepted[0]?.open({ routerId }) };
    expect(ends[loser]?.notified()).toBe('connection collision');
    ends[loser === 'inbound' ? 'outbound' : 'inbound']?.send(KEEPALIVE);
    expect(pe.states).toEqual(['established']);
  });

  it('keeps an established session against a new connection when there is no graceful restart', () => {
    const { pe, peer } = rig.established();
    expect(rig.connect(2).open().notified()).toBe('connection collision');
    expect([peer.closed, pe.states]).toEqual([false, ['established']]);
  });

  it('leaves two speakers with one connection within two seconds, however they start and whatever the delays', () => {
    const delays = fc.array(fc.nat(20), { minLength: 1, maxLength: 12 });
    const property = fc.property(fc.nat(30), delays, fc.constantFrom(0, 120), (gap, list, gracefulRestart) => {
      rig = new Rig();
      let writes = 0;
      rig.network.delay = () => list[writes++ % list.length] ?? 0;
      const pes = [1, 2].map((host) => rig.pe(host, [neighbor(3 - host)], { gracefulRestart, started: false }));
      for (const { speaker } of pes) {
        speaker.start({ restarting: false });
        if (gap > 0) rig.clock.advance(gap);
      }
      rig.clock.advance(2000);
      expect(pes.map((pe) => pe.status().state)).toEqual(['established', 'established']);
      expect(rig.network.connections.size).toBe(2);
    });
    fc.assert(property, { seed: 4271, numRuns: 500 });
  });
});

describe('staying up', () => {
  const pair = () => [1, 2].map((host) => rig.pe(host, [neighbor(3 - host, { holdTime: 3, passive: host === 2 })]));

  it('stays up on a hold time of 3 s, and notices a silent neighbour within it', () => {
    const [pe] = pair();
    rig.clock.advance(60_000);
    expect(pe?.states).toEqual(['established']);
    rig.network.isolate(ip(2));
    rig.clock.advance(3000);
    expect(pe?.states[1]).toBe('active: hold timer expired: nothing heard for 3 s');
  });

  it('reads what is waiting before it lets the hold timer expire', () => {
    const { pe, peer } = rig.established({}, { holdTime: 3 });
    // After a stall, timers run first and the socket is read second.
    rig.network.delay = () => 3000;
    peer.send(KEEPALIVE);
    rig.clock.advance(3001);
    expect(pe.states).toEqual(['established']);
  });

  it('sends no keepalives and never expires with a hold time of 0', () => {
    const { pe, peer } = rig.established();
    rig.clock.advance(3_600_000);
    expect([peer.take(), pe.states]).toEqual([[], ['established']]);
  });

  it('takes a message that arrives a byte at a time', () => {
    const pe = rig.pe(1, [neighbor(2, { passive: true })]);
    const peer = rig.connect(2).open();
    for (const byte of KEEPALIVE) peer.send(Buffer.of(byte));
    expect(pe.states).toEqual(['established']);
  });

  it('answers garbage with a NOTIFICATION', () => {
    const { peer } = rig.established();
    expect([peer.send(Buffer.alloc(40)).notified(), peer.closed]).toEqual(['connection not synchronized', true]);
  });

  it.each([
    ['length', message(4, '00'), [1, 2, '0014']],
    ['type', message(9, ''), [1, 3, '09']],
    ['version', message(1, '03 fde8 005a c0000202 00'), [2, 1, '0004']],
  ])('answers a bad %s with the code and data of RFC 4271 §6', (_, bytes, expected) => {
    rig.pe(1, [neighbor(2, { passive: true })]);
    const { code, subcode, data } = rig.connect(2).send(bytes).take().at(-1);
    expect([code, subcode, data.toString('hex')]).toEqual(expected);
  });

  it("passes on the neighbour's shutdown text, without control characters", () => {
    const { pe, peer } = rig.established();
    peer.send(message(3, `0602 05 ${Buffer.from('ab\ncd').toString('hex')}`));
    expect(pe.states[1]).toBe('active: the neighbour sent: administrative shutdown (6/2): "ab cd"');
  });

  it('survives any bytes after a good header', () => {
    const property = fc.property(fc.integer({ min: 1, max: 5 }), fc.uint8Array({ maxLength: 60 }), (type, body) => {
      rig = new Rig();
      const { pe, peer } = rig.established();
      peer.send(message(type, Buffer.from(body).toString('hex')));
      expect(pe.status().state).toBe(peer.closed ? 'active' : 'established');
    });
    fc.assert(property, { seed: 7606, numRuns: 500 });
  });
});

describe('max_routes', () => {
  const flooded = () => {
    const { pe, peer } = rig.established({ maxRoutes: 3 });
    peer.announce(...range(3).map((tag) => perEvi(tag)));
    expect(pe.routes()).toHaveLength(3);
    expect(peer.announce(perEvi(4)).notified()).toBe('maximum number of routes reached');
    return pe;
  };

  it('drops the neighbour with its routes, and keeps it away for 15 minutes', () => {
    const pe = flooded();
    expect([pe.routes(), pe.states[1]]).toEqual([[], expect.stringMatching(/^idle: .*raise max_routes/)]);
    rig.clock.advance(14 * 60_000);
    expect(rig.connect(2).closed).toBe(true);
    rig.clock.advance(60_000);
    expect(rig.connect(2).closed).toBe(false);
  });

  it('drops a neighbour whose routes are few enough, but would fill the memory with their targets', () => {
    const { pe, peer } = rig.established();
    const targets = range(408).map(target);
    const routes = range(2500).map((tag) => perEvi(tag, { targets }));
    peer
      .announce(...routes)
      .withdraw(...routes)
      .announce(...routes);
    expect(pe.status()).toMatchObject({ state: 'established', routesReceived: 2500 });
    expect(peer.announce(perEvi(2501, { targets })).notified()).toBe('maximum number of routes reached');
    expect(pe.status().lastError).toContain('targets and AS numbers');
  });

  it('lets it back as soon as the limit is changed', () => {
    flooded()
      .prepare([neighbor(2, { passive: true, maxRoutes: 4 })])
      .commit();
    expect(rig.connect(2).closed).toBe(false);
  });
});

describe('configuration', () => {
  const passive = (host: number, more = {}) => neighbor(host, { passive: true, ...more });
  const ports = () => [...rig.network.listeners].map((listener) => listener.port);

  it('touches only the neighbours that changed', () => {
    const pe = rig.pe(1, [passive(2), passive(3), passive(4)]);
    const peers = [2, 3, 4].map((host) => rig.connect(host).establish().announce(perEvi(host)));
    pe.prepare([passive(2, { maxRoutes: 5 }), passive(3, { holdTime: 9 })], { gracefulRestart: 60 }).commit();
    expect(peers.map((peer) => peer.notified())).toEqual([undefined, 'configuration change', 'peer de-configured']);
    expect(pe.routes()).toEqual([perEvi(2)]);
  });

  it('resets every session when our AS changes', () => {
    const { pe, peer } = rig.established();
    pe.prepare([passive(2)], { asn: 65001 }).commit();
    expect(peer.notified()).toBe('configuration change');
  });

  it('names bgp.listen when the port is taken, and changes nothing', () => {
    const { pe, peer } = rig.established();
    rig.network.host(ip(1)).listen(undefined, 1179, () => {});
    expect(() => pe.prepare([], { listen: { address: undefined, port: 1179 } })).toThrow(
      /^cannot listen for BGP on port 1179: it is taken.*bgp\.listen.*$/,
    );
    expect([ports(), peer.closed]).toEqual([[179, 1179], false]);
  });

  it('moves the listener on commit, and not if the change is abandoned', () => {
    const pe = rig.pe(1, [passive(2)]);
    const listen = { address: undefined, port: 1179 };
    pe.prepare([], { listen }).abandon();
    expect([ports(), pe.speaker.neighbors().length]).toEqual([[179], 1]);
    pe.prepare([], { listen }).commit();
    expect(ports()).toEqual([1179]);
    pe.prepare([], { listen: false }).commit();
    expect(ports()).toEqual([]);
  });

  it.each([
    ['commit', false, ['open']],
    ['abandon', true, []],
  ])('keeps a connection to a new listener waiting for its %s', (end, closed, heard) => {
    const change = rig
      .pe(1, [], { listen: false })
      .prepare([passive(2)], { listen: { address: undefined, port: 179 } });
    const peer = rig.connect(2);
    change[end]();
    expect([peer.take().map(({ type }) => type), peer.closed]).toEqual([heard, closed]);
  });

  it('does not call a new neighbour whose connection waits at a new listener', () => {
    const pe = rig.pe(1, [], { listen: false });
    const change = pe.prepare([neighbor(2)], { listen: { address: undefined, port: 179 } });
    const peer = rig.connect(2);
    change.commit();
    expect(rig.network.dials.filter(({ from }) => from !== ip(2))).toEqual([]);
    expect(peer.take().map(({ type }) => type)).toEqual(['open']);
  });

  it('narrows the listener to one address on the same port, and gets it back if that fails', () => {
    const pe = rig.pe(1, [passive(2)]);
    expect(() => pe.prepare([passive(2)], { listen: { address: ip(9), port: 179 } })).toThrow('does not have');
    expect(rig.connect(2).closed).toBe(false);
    pe.prepare([passive(2)], { listen: { address: ip(1), port: 179 } }).commit();
    expect(rig.connect(2).closed).toBe(false);
  });

  it('says Cease when stopped, after what was urgent, and leaves no timer and no listener', () => {
    const { pe, peer } = rig.established({}, { holdTime: 90 });
    peer.announce(perEvi(1));
    pe.speaker.advertise(perEvi(2), true);
    pe.speaker.stop('cease');
    const messages = peer.take();
    expect([routesIn(messages), messages.at(-1)]).toMatchObject([[perEvi(2)], { reason: 'administrative shutdown' }]);
    expect([rig.clock.pending, ports(), pe.routes().length]).toEqual([0, [], 1]);
  });
});
