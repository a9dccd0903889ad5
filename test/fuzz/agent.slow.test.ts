// A real agent, with the kernel's tables behind it, in a namespace that leads nowhere.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect } from 'vitest';
import { KEEPALIVE } from '../../src/bgp/codec/header.js';
import { parseRequest } from '../../src/control/request.js';
import { dialFrom } from '../support/lab/connection.js';
import { eventually, sharedLab } from '../support/lab/index.js';
import { decodeAll } from '../unit/bgp/samples.js';
import { damagedDocuments } from './support/documents.js';
import { fuzz, index, several } from './support/fuzz.js';
import { bgpMessages } from './support/layouts.js';
import { bytesOf, damaged } from './support/parts.js';
import { BGP, RECORDED } from './support/samples.js';
import { address, FAMILIES, siteDocument } from './support/site-document.js';
import { damagedTree } from './support/trees.js';

/** What a slip of ours would say, as against a refusal that someone wrote. */
const SLIP = /undefined|NaN|Cannot |is not (a function|iterable)|out of range|Invalid |must be an integer|call stack/;
const VIEWS = ['service', 'segment', 'pseudowire', 'mac', 'route', 'neighbor', 'bfd', 'cfm', 'net', 'stats'];

const net = sharedLab(async (lab) => {
  const [pe, neighbour] = await Promise.all([lab.pe(1), lab.router(2), lab.router(3)]);
  await Promise.all(['acc0', 'acc1', 'acc2', 'acc3', 'enni0', 'enni1'].map((port) => lab.customer(pe, port)));
  const bgp = { graceful_restart: 0, neighbors: { [address(2)]: { asn: 65000, families: FAMILIES, passive: true } } };
  await pe.start({ ...siteDocument(1), bgp, bfd: {} });
  return { pe, neighbour };
});

async function checkViews() {
  for (const object of VIEWS) expect(JSON.stringify(await net.pe.ask(`${object} show`, {}))).not.toMatch(SLIP);
}

const REQUESTS = Object.entries({
  status: {},
  'config apply': { dryRun: true },
  'config show': {},
  'service show': { name: 'shared', signaling: 'evpn' },
  'circuit show': { name: 'tunnel', port: 'acc0', vlan: 20, innerVlan: 1 },
  'segment show': { name: 'evc-10', port: 'enni0' },
  'pseudowire show': { name: 'block' },
  'mac show': { name: 'lan', mac: '02:00:00:00:00:01' },
  'mac flush': { name: 'office', mac: 'ff:ff:ff:ff:ff:ff' },
  'neighbor show': { name: address(2) },
  'bfd show': { name: 'composite' },
  'cfm show': { name: 'both', port: 'acc1' },
  'route show': { name: '192.0.2.1:1' },
  'prog show': { name: 'signaled' },
  'map show': { name: 'senders' },
  'map dump': { name: 'circuits' },
  'net show': { name: 'core0' },
  'stats show': {},
  trace: { port: 'acc0', vlan: 11, mac: '02:00:00:00:00:02' },
  'trace ': { label: 500_000, vlan: 20, innerVlan: 1 },
  capture: { name: 'legacy' },
  monitor: {},
  drain: { drained: false },
}).map(([command, args]) => ({ command: command.trim(), args }));

const EDGES = [
  ...[0, 1, 3, 15, 4095, 4096, 16001, 2 ** 20, 2 ** 24 - 1, 2 ** 53, -1, 0.5, true, null, [], {}],
  ...['', '__proto__', 'constructor', 'toString', '\0', '\ud800', '::', '0:0', 'x'.repeat(10_000), 'x'.repeat(20_000)],
];
const fitting = damagedTree(REQUESTS, REQUESTS, EDGES);
const garbled = fc
  .tuple(fitting, index, fc.constantFrom('', '"', '\\', '\n', '\xff', '['.repeat(8000)))
  .map(([line, at, junk]) => line.slice(0, at % line.length) + junk + line.slice(1 + (at % line.length)));

/** Gives the replies. An endless answer is left as soon as it has begun. */
async function exchange(line: string) {
  const socket = connect(net.pe.socket);
  // The agent does not read on to the end of a request that is too long.
  socket.on('error', () => {}).write(`${line}\n`, 'latin1');
  const endless = /"(monitor|capture)"/.test(line);
  const replies = endless ? String(await once(socket, 'data')) : await text(socket);
  socket.destroy();
  return replies
    .trim()
    .split('\n')
    .map((reply) => JSON.parse(reply));
}

fuzz(
  'any request is answered or refused in words',
  {
    runs: 8,
    input: several(fc.oneof({ weight: 6, arbitrary: fitting }, garbled), 40),
    reaches: ['answered', 'malformed', 'refused'],
  },
  async (lines, reach) => {
    for (const line of lines) {
      let sound = true;
      try {
        parseRequest(line);
      } catch (error) {
        expect(error.constructor).toBe(Error);
        sound = false;
      }
      const { error } = (await exchange(line)).at(-1);
      expect(error ?? '', line.slice(0, 200)).not.toMatch(SLIP);
      reach(error === undefined ? 'answered' : sound ? 'refused' : 'malformed');
    }
  },
);

const [OPEN] = BGP.openings.map(bytesOf);
const ROUTES = bgpMessages(RECORDED.opening).flatMap((message) => (message.head[18] === 2 ? [bytesOf(message)] : []));

/** Plays the neighbour, which has sent sound routes by the time that this returns. */
async function session() {
  const dial = { address: address(1), port: 179, ttl: 255, minTtl: 0 };
  const connection = await dialFrom(net.neighbour.host, dial);
  const played = { connection, closed: false };
  connection.start({ data() {}, drain() {}, closed: () => Object.assign(played, { closed: true }) });
  connection.write(Buffer.concat([OPEN, KEEPALIVE, ...ROUTES]));
  return played;
}

const routesHeld = async () => (await net.pe.neighbors())[0].routes_received;

fuzz(
  "damaged routes do no harm to the agent, its tables or its watch on the kernel's routes",
  { runs: 3, input: several(damaged(BGP.messages), 100), reaches: ['up'] },
  async (messages, reach) => {
    const { connection } = await session();
    try {
      await eventually(async () => expect(await routesHeld()).toBeGreaterThan(0));
      connection.write(Buffer.concat(messages.map((hex) => Buffer.from(hex, 'hex')).filter(keepsSession)));
      await net.pe.ask('drain', { drained: false });
      await checkViews();
      for (const { state } of await net.pe.services()) reach(state);
    } finally {
      connection.close();
    }
    await eventually(async () => expect(await routesHeld()).toBe(0));
  },
);

function keepsSession(bytes: Buffer) {
  try {
    return bytes.readUInt16BE(16) === bytes.length && decodeAll(bytes).every(({ type }) => type === 'update');
  } catch {
    return false;
  }
}

fuzz(
  'a damaged document is applied or refused in words',
  { runs: 2, input: damagedDocuments(10), reaches: ['applied', 'refused'] },
  async ([sound, others], reach) => {
    for (const document of [sound, ...others]) {
      writeFileSync(net.pe.file, document);
      const [{ error } = {}] = (await exchange('{"command":"config apply","args":{"dryRun":false}}')).slice(-1);
      expect(error ?? '').not.toMatch(SLIP);
      reach(error === undefined ? 'applied' : 'refused');
      if (error === undefined) await checkViews();
    }
  },
);
