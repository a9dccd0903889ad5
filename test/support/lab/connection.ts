import { tcpNetworkIn } from '../../../src/host/tcp.js';
import type { Connection } from '../../../src/peering/network.js';
import type { Lab, Router } from './lab.js';

/** A TCP connection between two of the lab's routers. What it receives is thrown away. */
export async function connectFrom(lab: Lab, from: Router, to: Router, port: number): Promise<Connection> {
  const dial = { address: to.address, port, ttl: 64, minTtl: 0 };
  const connection = await new Promise<Connection>((resolve, reject) =>
    tcpNetworkIn(from.host.path).connect(dial, (result) =>
      result instanceof Error ? reject(result) : resolve(result),
    ),
  );
  lab.defer(() => connection.close());
  connection.start({ data() {}, drain() {}, closed() {} });
  return connection;
}
