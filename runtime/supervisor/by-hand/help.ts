import type { Flag } from "../../protocol/arguments.ts";

export function helpText(packageName: string, flags: Record<string, Flag>): string {
  const rows = Object.entries(flags).map(([name, { alias, value, help }]) => {
    const spelling = `${alias ? `-${alias}, ` : ""}--${name}${value?.replace(/^(?!\[=)/, " ") ?? ""}`;
    return `  ${spelling.padEnd(26)}${help}\n`;
  });
  return (
    `The tests of ${packageName}. Run this file with node, deno run or bun.\n\nFlags:\n${rows.join("")}\n` +
    "Examples:\n  node FILE -v --run 'TestStore/insert'\n  deno run -A FILE --json > report.json\n"
  );
}
