// Damage to documents and requests: values are swapped for others that the same key has elsewhere, or for edge cases.
import fc from 'fast-check';
import { index, pick } from './fuzz.js';

const isTree = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** Every member at any depth. `role` is its key, or for an item that of its list. */
function members(parent: object, above = ''): { parent: object; key: string; value: unknown; role: string }[] {
  return Object.entries(parent).flatMap(([key, value]) => {
    const role = Array.isArray(parent) ? `${above}[]` : key;
    return [{ parent, key, value, role }, ...(isTree(value) ? members(value, role) : [])];
  });
}

/** An assignment would not make a key of `__proto__`. */
function put(parent: object, key: string, value: unknown) {
  const place = Array.isArray(parent) && !(key in Object.keys(parent) && /^\d+$/.test(key)) ? parent.length : key;
  const own = { enumerable: true, writable: true, configurable: true };
  Object.defineProperty(parent, place, { ...own, value: structuredClone(value) });
}

function remove(parent: object, key: string) {
  if (Array.isArray(parent)) parent.splice(Number(key), 1);
  else delete parent[key];
}

/** `donor` has the same role in some sample, and `neighbour` stands beside the donor. */
const EDITS = {
  swap: ({ parent, key, donor }) => put(parent, key, donor.value),
  borrow: ({ parent, neighbour }) => put(parent, neighbour.key, neighbour.value),
  edge: ({ parent, key, edge }) => put(parent, key, edge),
  remove: ({ parent, key }) => remove(parent, key),
  copy: ({ parent, key, value }) => put(parent, `${key}x`, value),
  rename({ parent, key, value, edge }) {
    remove(parent, key);
    put(parent, isTree(edge) ? JSON.stringify(edge) : String(edge), value);
  },
  nudge({ parent, key, value, other }) {
    const nudged = (digits: string) => String(Number(digits) + pick([-1, 1, 10], other));
    if (!isTree(value)) put(parent, key, String(value).replace(/\d+(?=\D*$)/, nudged));
  },
};

const edit = fc.tuple(fc.noBias(fc.constantFrom('swap', 'borrow', ...Object.keys(EDITS))), index, index, index);

/** One of the samples with a few edits, in JSON. */
export function damagedTree(samples: readonly object[], donors: readonly object[], edges: readonly unknown[]) {
  const all = donors.flatMap((donor) => members(donor));
  return fc.tuple(index, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([sample, edits]) => {
    const tree = structuredClone(pick(samples, sample));
    for (const [name, where, other, beside] of edits) {
      const member = pick(members(tree), where);
      if (!member) break;
      const alike = all.filter(({ role }) => role === member.role);
      const donor = pick(alike.length > 0 ? alike : all, other);
      const [key, value] = pick(Object.entries(donor.parent), beside);
      EDITS[name]({ ...member, donor, neighbour: { key, value }, edge: pick(edges, other), other });
    }
    return JSON.stringify(tree);
  });
}
