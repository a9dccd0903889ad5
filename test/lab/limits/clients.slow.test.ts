import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { MAX_CLIENTS, MAX_SCRAPERS } from '../../../src/config/limits.js';
import { MAX_REQUEST_BYTES } from '../../../src/control/exchange.js';
import { dialFrom } from '../../support/lab/connection.js';
import { eventually, fxc, sharedLab } from '../../support/lab/index.js';
import { startCapped } from './rig.js';

const net = sharedLab(async (lab) => {
  const pe = await lab.pe(1);
  const million = fxc(1, 1, [{ port: 'acc0', vlan: '1-1000', inner_vlan: '1-1000' }], { normalization: 'double' });
  await startCapped(pe, 200, { metrics: { listen: '127.0.0.1:9642' }, services: { million } });
  return { pe };
});

function client(request: string) {
  const socket = connect(net.pe.socket).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  socket.write(request);
  return socket;
}

it('holds little for clients that ask for a million circuits and do not read, and turns one more away', async () => {
  const idle = Array.from({ length: MAX_CLIENTS }, () => client('{"command":"circuit show","args":{}}\n'));
  await Promise.all(idle.map((socket) => once(socket, 'readable')));
  expect(await net.pe.cli('status')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`already has ${MAX_CLIENTS} clients; try again`),
  });
  idle[0].destroy();
  await eventually(async () => expect((await net.pe.status()).circuits.total).toBe(1_000_000));
});

it('refuses a request that is too long without waiting for its end', async () => {
  await eventually(async () =>
    expect(await text(client('x'.repeat(MAX_REQUEST_BYTES)))).toContain(`is over ${MAX_REQUEST_BYTES} bytes`),
  );
});

it('closes a connection too many to the metrics endpoint, and answers the others', async () => {
  const dial = { address: '127.0.0.1', port: 9642, ttl: 64, minTtl: 0 };
  const scrapers = [];
  while (scrapers.length <= MAX_SCRAPERS) {
    const connection = await dialFrom(net.pe.host, dial);
    onTestFinished(() => connection.close());
    const scraper = { connection, heard: '', closed: false };
    connection.start({
      data: (bytes) => Object.assign(scraper, { heard: scraper.heard + bytes }),
      drain() {},
      closed: () => Object.assign(scraper, { closed: true }),
    });
    scrapers.push(scraper);
  }
  const last = scrapers.pop();
  await eventually(() => expect(last).toMatchObject({ closed: true, heard: '' }));
  for (const { connection } of scrapers) connection.write(Buffer.from('GET /metrics HTTP/1.1\r\nHost: pe\r\n\r\n'));
  await eventually(() => {
    for (const { heard } of scrapers) expect(heard).toContain('xdpe_services');
  });
});
