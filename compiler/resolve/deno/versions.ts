/**
 * Whether a version is outside the range of a `jsr:` specifier, such as `1`, `1.2.3`, `^1.2` or `~1.2.3`. A tag, or a
 * prerelease on either side, rules nothing out.
 */
export function isOutsideRange(version: string, range: string): boolean {
  const [, operator, numbers] = /^([~^]?)(\d+(?:\.\d+){0,2})$/.exec(range) ?? [];
  if (numbers === undefined || !/^\d+\.\d+\.\d+$/.test(version)) return false;
  const lowest = numbers.split(".").map(Number);
  const actual = version.split(".").map(Number);
  const differsAt = lowest.findIndex((number, index) => number !== actual[index]);
  if (differsAt < 0) return false;
  return differsAt < fixedCount(operator!, lowest) || actual[differsAt]! < lowest[differsAt]!;
}

/** How many of its numbers a range does not let rise. */
function fixedCount(operator: string, lowest: number[]): number {
  if (operator === "~") return 2;
  const firstAboveZero = lowest.findIndex((number) => number > 0);
  return operator === "^" && firstAboveZero >= 0 ? firstAboveZero + 1 : lowest.length;
}
