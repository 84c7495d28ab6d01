/**
 * A value that clones as this one does, but with `replacement` wherever it holds `original`. It is the very same value
 * unless it holds that. No getter is called.
 */
export function substitute(value: unknown, original: object, replacement: object): unknown {
  const holders = holdersOf(value, original);
  const copies = new Map<unknown, unknown>([[original, replacement]]);
  for (const holder of holders) copies.set(holder, emptyLike(holder));
  const copyOf = (member: unknown): unknown => (copies.has(member) ? copies.get(member) : member);
  for (const holder of holders) fill(copies.get(holder) as object, holder, copyOf);
  return copyOf(value);
}

/** The objects from which `sought` can be reached. */
function holdersOf(root: unknown, sought: object): Set<object> {
  const parents = new Map<unknown, object[]>([[root, []]]);
  for (const value of parents.keys()) {
    if (value === sought || !isContainer(value)) continue;
    for (const member of membersOf(value).filter(isContainer)) {
      if (!parents.has(member)) parents.set(member, []);
      parents.get(member)!.push(value);
    }
  }
  const holders = new Set(parents.get(sought));
  for (const holder of holders) for (const parent of parents.get(holder)!) holders.add(parent);
  return holders;
}

function isContainer(value: unknown): value is object {
  return typeof value === "object" && value !== null && !ArrayBuffer.isView(value);
}

function membersOf(container: object): unknown[] {
  if (container instanceof Map) return [...container.keys(), ...container.values()];
  if (container instanceof Set) return [...container];
  return Object.keys(container).map((key) => Object.getOwnPropertyDescriptor(container, key)?.value);
}

function emptyLike(container: object): object {
  if (container instanceof Map) return new Map();
  if (container instanceof Set) return new Set();
  return Array.isArray(container) ? Array.from({ length: container.length }) : {};
}

function fill(copy: object, source: object, copyOf: (member: unknown) => unknown): void {
  if (source instanceof Map) {
    for (const [key, member] of source) (copy as Map<unknown, unknown>).set(copyOf(key), copyOf(member));
  } else if (source instanceof Set) {
    for (const member of source) (copy as Set<unknown>).add(copyOf(member));
  } else {
    for (const key of Object.keys(source)) {
      const descriptor = Object.getOwnPropertyDescriptor(source, key)!;
      Object.defineProperty(
        copy,
        key,
        "value" in descriptor ? { ...descriptor, value: copyOf(descriptor.value) } : descriptor,
      );
    }
  }
}
