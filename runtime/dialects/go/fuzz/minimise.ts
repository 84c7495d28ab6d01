// Looks for a smaller and plainer input that fails too.
import type { Input, Value } from "./values.ts";

/** Gives nothing once it is time to stop. */
type Fails = (input: Input) => Promise<boolean | undefined>;
/** Yields candidates, and is told of each whether it has been taken. */
type Search<Item> = Generator<Item, void, boolean>;

/** A long input from which no large piece can go mostly needs its length. */
const mostPieces = 256;
const zero = "0".charCodeAt(0);

export async function minimise(original: Input, fails: Fails): Promise<Input> {
  let best = original;
  for (let before: Input | undefined; before !== best;) {
    before = best;
    for (const index of original.keys()) {
      const search = candidatesFor(best[index]!);
      for (let step = search.next(false); !step.done;) {
        const candidate = best.with(index, step.value);
        const isTaken = await fails(candidate);
        if (isTaken === undefined) return best;
        if (isTaken) best = candidate;
        step = search.next(isTaken);
      }
    }
  }
  return best;
}

function* candidatesFor(value: Value): Search<Value> {
  if (typeof value === "string") yield* shorter([...value], "0", (characters) => characters.join(""));
  else if (typeof value === "object") yield* shorter([...value], zero, (bytes) => new Uint8Array(bytes));
  else if (typeof value === "bigint") yield* nearerToZero(value, (whole) => whole);
  else if (typeof value === "number") yield* plainer(value);
  else if (value) yield false;
}

/** Cuts ever smaller pieces out, and then, as Go does, makes a `0` of each item that does not matter. */
function* shorter<Item>(original: Item[], plain: Item, join: (items: Item[]) => Value): Search<Value> {
  let items = original;
  const isWorthTrying = (size: number): boolean => size > items.length / mostPieces;
  for (let size = items.length; isWorthTrying(size); size = size > 4 ? size >> 1 : size - 1) {
    for (let end = items.length; end >= size;) {
      const candidate = items.toSpliced(end - size, size);
      const isTaken = yield join(candidate);
      if (isTaken) items = candidate;
      end -= isTaken || size > 4 ? size : 1;
    }
  }
  const spans: [start: number, end: number][] = [[0, items.length]];
  for (const [start, end] of spans) {
    if (items.slice(start, end).every((item) => item === plain)) continue;
    const candidate = items.slice().fill(plain, start, end);
    const middle = (start + end) >> 1;
    if (yield join(candidate)) items = candidate;
    else if (middle > start) spans.push([start, middle], [middle, end]);
  }
}

function* plainer(value: number): Search<Value> {
  if (Number.isSafeInteger(value) && !Object.is(value, -0)) return yield* nearerToZero(BigInt(value), Number);
  for (const candidate of [0, Math.trunc(value), Math.sign(value) * Number.MAX_SAFE_INTEGER])
    if (Number.isSafeInteger(candidate) && !Object.is(candidate, value) && (yield candidate)) return;
}

/** Finds the limit, where all that is past one fails. */
function* nearerToZero(original: bigint, convert: (whole: bigint) => Value): Search<Value> {
  let value = original;
  for (let step = value; step !== 0n && value !== 0n; step /= 2n) if (yield convert(value - step)) value -= step;
}
