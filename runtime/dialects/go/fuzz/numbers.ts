// Changes to a number or a bigint.
import { steps, wholeNumberOf } from "./hints.ts";
import type { Hint } from "./probes.ts";
import type { Random } from "./random.ts";

const edges = [0, -0, 1, -1, 0.5, 0.1, 1e21, 1e-7, Number.MAX_VALUE, Number.MIN_VALUE, Infinity, -Infinity, Number.NaN];
const edgePowers = [7, 8, 15, 16, 31, 32, 53, 63, 64];

export function changeNumber(value: number, hint: Hint | undefined, random: Random): number {
  const isFraction = hint?.some((side) => typeof side === "number" && !Number.isInteger(side));
  if (hint && isFraction) return random.oneIn(2) ? Number(hint[1]) : value + Number(hint[1]) - Number(hint[0]);
  if (random.oneIn(12)) return random.oneIn(2) ? random.pick(edges) : value / (2 + random.below(9));
  return Number(changeBigint(Number.isFinite(value) ? BigInt(Math.trunc(value)) : 0n, hint, random));
}

export function changeBigint(value: bigint, hint: Hint | undefined, random: Random): bigint {
  const found = hint && wholeNumberOf(hint[0]);
  const wanted = hint && wholeNumberOf(hint[1]);
  if (found !== undefined && wanted !== undefined)
    return follow(value, found, wanted + BigInt(random.pick(steps)), random);
  switch (random.below(6)) {
    case 0:
      return value ^ (1n << BigInt(random.below(random.oneIn(4) ? 64 : 32)));
    case 1:
      return (1n << BigInt(random.pick(edgePowers))) - BigInt(random.below(2));
    case 2:
      return BigInt(random.below(2 ** (1 + random.below(32))));
    case 3:
      return random.oneIn(2) ? -value : value / 2n;
    default:
      return value + BigInt(random.below(33) - 16);
  }
}

/** What was compared may be the value itself, or have come from it by a sum, a product or a mask. */
function follow(value: bigint, found: bigint, wanted: bigint, random: Random): bigint {
  switch (random.below(4)) {
    case 0:
      return value + wanted - found;
    case 1:
      return value ^ found ^ wanted;
    case 2:
      return found === 0n ? wanted : (value * wanted) / found;
    default:
      return wanted;
  }
}
