import { expect, it, onTestFinished } from 'vitest';
import { TunnelWatch } from '../../../src/agent/bfd/tunnel-watch.js';
import { Watch } from '../../../src/agent/bfd/watch.js';

const OURS = 7;
const ENDS = { local: '192.0.2.1', peer: '192.0.2.2' };
const ignore = () => {};

function station(steer = undefined) {
  const table = { add: ignore, update: ignore, remove: ignore, noteSent: ignore, silence: () => Infinity, steer };
  return { table, reporter: { tell: ignore, forget: ignore } } as never;
}

class Recorder extends Watch {
  last = undefined;
  protected changed = ignore;
  protected purpose = () => ({ type: undefined, service: null, clients: [] });

  protected send(packet) {
    this.last = packet;
  }
}

it.each([
  ['nobody', 0, 'init'],
  ['us', OURS, 'init'],
  ['another session', OURS + 1, 'down'],
])('a first packet addressed to %s (%i) leaves the session in %s', (_, yourDiscriminator, state) => {
  const watch = new Recorder(station(), ENDS, OURS, { intervalMs: 10, multiplier: 3 }, undefined);
  onTestFinished(() => watch.close());
  watch.start();
  watch.receive({ ...watch.last, myDiscriminator: 1, yourDiscriminator });
  expect(watch.session.state).toBe(state);
});

it("steers a tunnel's answers by the time it is up, though its next hop was resolved after it was followed", () => {
  let steered: number | undefined;
  const steer = (_session, _path, slot) => {
    steered = slot;
  };
  const watch = new TunnelWatch(station(steer), ENDS, OURS, { intervalMs: 10, multiplier: 3 }, undefined);
  onTestFinished(() => watch.close());
  const nextHop = { slot: undefined, adjacencies: [] };
  watch.follow({ name: 'acme', setBroken: ignore }, { peer: { nextHop } });
  watch.start();
  nextHop.slot = 5;
  watch.receive({
    state: 'init',
    myDiscriminator: 1,
    yourDiscriminator: OURS,
    multiplier: 3,
    desiredTx: 1000,
    requiredRx: 10,
  });
  expect([watch.session.state, steered]).toEqual(['up', 5]);
});
