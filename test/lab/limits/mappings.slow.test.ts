import { expect, it } from 'vitest';
import { DEFAULT_MAX_MAPPINGS } from '../../../src/config/limits.js';
import { encodeMessage } from '../../../src/ldp/codec/message.js';
import { LDP_PORT, packPdus } from '../../../src/ldp/codec/pdu.js';
import { connectFrom } from '../../support/lab/connection.js';
import { eventually, testLab } from '../../support/lab/index.js';
import { pw } from '../../unit/ldp/rig.js';
import { startCapped } from './rig.js';

const HEAP = 200;
const PW_ID = 4_000_000;
const SEND_HELLO = `const socket = require('node:dgram').createSocket('udp4');
socket.send(Buffer.from(process.argv[1], 'hex'), ${LDP_PORT}, process.argv[2], () => socket.close());`;

const mapping = (pwId: number) => {
  const fec = pw(pwId, { parameters: { mtu: 1500 } });
  return { type: 'mapping', fec, label: 16 + (pwId % 1_000_000), pwStatus: 0 };
};
const mappings = (count: number) => Array.from({ length: count }, (_, n) => mapping(1 + n));

/** An agent with a capped heap and one pseudowire, and a peer that says whatever the test gives it. */
async function flooded() {
  const lab = testLab();
  // The higher address opens the connection.
  const [pe, sender] = await Promise.all([lab.pe(1), lab.router(2)]);
  await lab.customer(pe);
  const pseudowire = { signaling: 'ldp', peer: sender.address, pw_id: PW_ID };
  await startCapped(pe, HEAP, {
    ldp: { hello_hold: 600 },
    transport: { allow_unlabeled: true },
    services: { acme: { type: 'vpws', circuit: { port: 'acc0' }, pseudowire } },
  });
  const idOf = ({ address }) => ({ lsrId: address, labelSpace: 0 });
  const pdus = (messages: object[]) =>
    packPdus(
      idOf(sender),
      messages.map((message, n) => encodeMessage(message, 1 + n)),
    );
  const hello = pdus([{ type: 'hello', holdTime: 600, targeted: true, transportAddress: sender.address }]);
  sender.host.run([process.execPath, '-e', SEND_HELLO, hello.toString('hex'), pe.address]);
  const connection = await connectFrom(lab, sender, pe, LDP_PORT);
  const send = (messages: object[]) => connection.write(pdus(messages));
  const shows = (neighbor: object) =>
    eventually(async () => expect(await pe.neighbors()).toMatchObject([neighbor]), 60);
  send([{ type: 'initialization', keepalive: 180, maxPduLength: 0, receiver: idOf(pe) }, { type: 'keepalive' }]);
  await shows({ router_id: sender.address, state: 'established' });
  return { pe, connection, send, shows };
}

it(`keeps so many unused mappings, and still takes one that it needs, within ${HEAP} MiB`, async () => {
  const { pe, send, shows } = await flooded();
  send([...mappings(2 * DEFAULT_MAX_MAPPINGS), mapping(PW_ID)]);
  await eventually(async () => expect(await pe.service('acme')).toMatchObject({ state: 'up' }), 60);
  await shows({ state: 'established', routes_received: DEFAULT_MAX_MAPPINGS + 1 });
  expect(pe.agent.log).toContain('more than ldp.max_mappings');
  expect(pe.agent.log.match(/max_mappings/g).length).toBeLessThan(100);
});

it('ends the session with a peer that floods it and does not read the answers', async () => {
  const { connection, send, shows } = await flooded();
  connection.pause();
  send(mappings(6 * DEFAULT_MAX_MAPPINGS));
  await shows({ routes_received: 0, last_error: expect.stringContaining('the peer has stopped reading') });
});
