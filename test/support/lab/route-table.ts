import type { Dialect } from '../../../src/bgp/codec/attributes.js';
import { KEEPALIVE } from '../../../src/bgp/codec/header.js';
import { encodeOpen } from '../../../src/bgp/codec/open.js';
import { encodeAnnouncements, encodeEndOfRib } from '../../../src/bgp/codec/packing.js';
import type { Connection } from '../../../src/peering/network.js';
import { ZERO_ESI } from '../../../src/wire/esi.js';
import { connectFrom } from './connection.js';
import type { Lab, Router } from './lab.js';

/** The host on the core's LAN that the routes are from. */
export const SENDER = 1;

const ADDRESS = `192.0.2.${SENDER}`;
const ASN = 65000;
const DIALECT: Dialect = { internal: true, asnWidth: 4 };
const LAYER2 = { primary: true, backup: false, controlWord: true, flowLabel: false, mtu: 1500 };
const FIRST_TAG = 1000;
const FIRST_LABEL = 16;
const LABELS = 1_000_000;
const BOTTOM_OF_STACK = 1;

/** The per-EVI routes of one PE's single-homed services, as it would send them. */
export interface Table {
  readonly count: number;
  readonly targets: readonly string[];
  /** The UPDATEs, and End-of-RIB. */
  readonly bytes: Buffer;
}

/** Each EVI has an RD and a target of its own, and each route a tag and a label. */
export function tableOf(count: number, perEvi: number): Table {
  const targets = Array.from({ length: Math.ceil(count / perEvi) }, (_, evi) => `${ASN}:${1 + evi}`);
  const updates = targets.flatMap((target, evi) => {
    const rd = `192.0.2.${SENDER + (evi >> 16)}:${evi & 0xffff}`;
    const attributes = { nextHop: ADDRESS, targets: [target], layer2: LAYER2 };
    const routes = Array.from({ length: Math.min(perEvi, count - evi * perEvi) }, (_, n) => {
      const index = evi * perEvi + n;
      const label = ((FIRST_LABEL + (index % LABELS)) << 4) | BOTTOM_OF_STACK;
      return { type: 'ethernet-ad', rd, esi: ZERO_ESI, tag: FIRST_TAG + index, label, attributes };
    });
    return encodeAnnouncements(routes, ASN, DIALECT);
  });
  return { count, targets, bytes: Buffer.concat([...updates, encodeEndOfRib('evpn')]) };
}

/** Opens a session that has no hold time, and over which nothing is sent but what the caller writes. */
export async function openSession(lab: Lab, from: Router, to: Router): Promise<Connection> {
  const connection = await connectFrom(lab, from, to, 179);
  const capabilities = { families: ['evpn'], refresh: true, fourOctetAsn: ASN };
  connection.write(encodeOpen({ type: 'open', asn: ASN, holdTime: 0, routerId: ADDRESS, capabilities }));
  connection.write(KEEPALIVE);
  return connection;
}
