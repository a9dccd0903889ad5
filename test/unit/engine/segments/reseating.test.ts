import { expect, it } from 'vitest';
import { fxc, vpws } from '../../../support/lab/documents.js';
import { ESI, Network } from '../rig/network.js';

const SERVICES = {
  vpws: (circuit, end) => vpws(100, end, circuit),
  'default cross-connect': (circuit, end) => fxc(100, end, [circuit]),
  'VLAN-signalled cross-connect': (circuit) => fxc(100, 'vlan-signaled', [circuit]),
  elan: (circuit) => ({ type: 'elan', evi: 100, circuits: [circuit] }),
  pbb: (circuit) => ({ type: 'pbb', evi: 100, isid: 7000, circuits: [circuit] }),
};

// The rig's tables fail the test if a gate or a destination goes while a record refers to it.
it.each(Object.keys(SERVICES))('%s: one apply gives a circuit a new record and takes it off its segment', (kind) => {
  const service = (tpid: string, end = 1) => ({
    services: { x: SERVICES[kind]({ port: 'acc0', vlan: 10, tpid }, end) },
  });
  const segmentOn = (port: string) => ({ segments: { ce: { esi: ESI, mode: 'single-active', port } } });
  const network = new Network();
  const pe = network.start(1, { ...segmentOn('acc0'), ...service('0x8100') });
  network.start(2, service('0x8100', 2));
  network.settle();
  for (const [port, tpid, gate] of [
    ['acc1', '0x88a8', 'open'],
    ['acc0', '0x8100', 'leased'],
  ]) {
    pe.apply({ ...segmentOn(port), ...service(tpid) });
    network.settle();
    expect([pe.state('x'), pe.gate(10), pe.tables.records.circuits.size]).toEqual(['up', gate, 1]);
  }
});
