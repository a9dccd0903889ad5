import { tcpNetworkIn } from '../../../src/host/tcp.js';
import type { Connection, Dial } from '../../../src/peering/network.js';
import type { Lab, Router } from './lab.js';
import type { Namespace } from './namespace.js';

/** The caller starts and closes it. */
export function dialFrom(host: Namespace, dial: Dial): Promise<Connection> {
  return new Promise((resolve, reject) =>
    tcpNetworkIn(host.path).connect(dial, (result) => (result instanceof Error ? reject(result) : resolve(result))),
  );
}

/** A TCP connection between two of the lab's routers. What it receives is thrown away. */
export async function connectFrom(lab: Lab, from: Router, to: Router, port: number): Promise<Connection> {
  const connection = await dialFrom(from.host, { address: to.address, port, ttl: 64, minTtl: 0 });
  lab.defer(() => connection.close());
  connection.start({ data() {}, drain() {}, closed() {} });
  return connection;
}
