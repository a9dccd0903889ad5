// One random network on a PE, and frames through it that are held against the model.
import assert from 'node:assert/strict';
import { mapEntries } from '../../../src/dataplane/inspection.js';
import { type BarePe, TC_TEST_RUN_LIMIT } from '../../support/bare-dataplane.js';
import { eventually } from '../../support/lab/eventually.js';
import { Dice } from './dice.js';
import { type Forecast, Model } from './model.js';
import { type Offer, RandomFrames } from './random-frames.js';
import { RandomNetwork } from './random-network.js';

export const FRAMES_A_ROUND = 250;

type Hook = 'xdp' | 'tc';
/** Frames so far, by service. */
type Counts = Map<string, { rxFrames: number; txFrames: number }>;

function countsOf(pe: BarePe): Counts {
  const finish = (steps) => {
    for (;;) {
      const { done, value } = steps.next();
      if (done) return value;
    }
  };
  return new Map([...pe.engine.services.values()].map((service) => [service.config.name, finish(service.counts())]));
}

/** It replaces the network that the PE has, and every host becomes known. */
async function install(pe: BarePe, network: RandomNetwork, frames: RandomFrames): Promise<void> {
  pe.onAdvertise = (route) => network.hear(route);
  await pe.apply(network.document);
  pe.received.withdraw(...pe.received.values());
  await pe.learn(...network.routes);
  for (const { port, frame } of network.lans.flatMap((lan) => frames.introductions(lan)))
    pe.through('xdp', port, frame);
  const hosts = network.lans.reduce((sum, lan) => sum + lan.hosts.size, 0);
  const known = () => [...mapEntries(pe.dataplane, 'macs')].filter((entry) => entry && entry.value.standing !== 'none');
  await eventually(() => assert.equal(known().length, hosts));
  await pe.idle();
}

/** A test run does not tell the port, but the frame must stop when that one alone cannot send. */
function checkExit(pe: BarePe, { port, frame }: Offer, exit: string): void {
  const { ports } = pe.dataplane.store.tables;
  const { slot } = pe.dataplane.ports.get(exit);
  const ifindex = ports.get(slot, 'ifindex');
  ports.set(slot, 'ifindex', 0);
  const { drop } = pe.through('xdp', port, frame) as { drop: string };
  ports.set(slot, 'ifindex', ifindex);
  assert.equal(drop, 'port-down');
}

/** The kernel test-runs TC on no long frame, and on none that ends inside its IP header. */
function hooksFor({ frame }: Offer): Hook[] {
  const least = { 2048: 34, 34525: 54 }[frame.readUInt16BE(12)] ?? 0;
  return frame.length < least || frame.length > TC_TEST_RUN_LIMIT ? ['xdp'] : ['xdp', 'tc'];
}

function checkOutcome(pe: BarePe, hook: Hook, { port, frame }: Offer, { fate, unknown, copies }: Forecast): void {
  const outcome = pe.through(hook, port, frame) as { out?: Buffer; host?: Buffer; lastCopy?: Buffer; drop?: string };
  if (fate === 'host') assert.deepEqual(outcome, { host: frame });
  // It goes on to TC as it came, less what followed its datagram.
  else if (unknown && hook === 'xdp') assert.deepEqual(outcome, { host: frame.subarray(0, outcome.host?.length) });
  else if (fate === 'out')
    assert.equal(outcome.out?.toString('hex') ?? outcome, copies[0](outcome.out).toString('hex'));
  else if (fate !== 'flood') assert.deepEqual(outcome, { drop: fate });
  else if (copies.length > 0) assert(outcome.lastCopy, outcome.drop);
  else assert.match(outcome.drop ?? 'none', /^(?!none$)[a-z-]+$/);
}

/** No service but the frame's own has seen it. */
function checkCounts(before: Counts, after: Counts, runs: number, { circuit, copies, delivered }: Forecast): void {
  for (const [service, { rxFrames, txFrames }] of after) {
    const [rx, tx] = [rxFrames - before.get(service).rxFrames, txFrames - before.get(service).txFrames];
    const due = runs * delivered.filter((each) => each.service === service).length;
    assert.equal(tx, due, `${service} has delivered ${tx}, not ${due}`);
    if (service !== circuit?.service) assert.equal(rx, 0, `${service} has taken it in`);
    else if (copies.length > 0) assert.equal(rx, runs, `${service} has counted it ${rx} times, not ${runs}`);
  }
}

/** With no turn of the event loop, so that nothing is learnt meanwhile. */
function offerFrames(pe: BarePe, network: RandomNetwork, frames: RandomFrames, fates: Set<string>): void {
  const model = new Model(network);
  let before = countsOf(pe);
  for (let n = 0; n < FRAMES_A_ROUND; n++) {
    const offer = frames.next();
    const forecast = model.forecast(offer.port, offer.frame);
    const hooks = hooksFor(offer);
    fates.add(forecast.fate);
    try {
      for (const hook of hooks) checkOutcome(pe, hook, offer, forecast);
      const after = countsOf(pe);
      checkCounts(before, after, hooks.length - Number(forecast.unknown), forecast);
      const [exit] = forecast.delivered;
      const probed = exit?.port.startsWith('acc') && exit.port !== offer.port && !exit.lan;
      if (probed) checkExit(pe, offer, exit.port);
      before = probed ? countsOf(pe) : after;
    } catch (cause) {
      const bytes = offer.frame.toString('hex', 0, 128);
      throw new Error(`${offer.frame.length} bytes on ${offer.port} should be ${forecast.fate}: ${bytes}`, { cause });
    }
  }
}

/** It adds what became of the frames to `fates`. */
export async function playRound(pe: BarePe, [address, ...remotes]: string[], seed: number, fates: Set<string>) {
  const dice = new Dice(`${address} ${seed}`);
  const network = new RandomNetwork(dice, address, remotes, seed);
  const frames = new RandomFrames(dice, network);
  try {
    await install(pe, network, frames);
    offerFrames(pe, network, frames, fates);
  } catch (cause) {
    throw new Error(`XDPE_FUZZ_SEED=${seed} starts with ${JSON.stringify(network.document)}`, { cause });
  }
}
