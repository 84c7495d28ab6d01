import { appendFileSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const defaultLimitMiB = 1024;
/** A file among the entries, with a line for the size of each addition. */
export const ledgerName = "size";

function sizeLimit(): number {
  const given = Number(process.env.TSGO_CACHE_MIB);
  return (given > 0 ? given : defaultLimitMiB) * 2 ** 20;
}

/** Keeps a running total, so that the folder is measured only when it may be over its limit. */
export function noteGrowth(folder: string, bytes: number): void {
  const ledger = join(folder, ledgerName);
  appendFileSync(ledger, `${bytes}\n`);
  const amounts = readFileSync(ledger, "utf8").trim().split("\n").map(Number);
  const total = amounts.reduce((sum, amount) => sum + amount, 0);
  const mayBeOverLimit = Number.isNaN(total) || total > sizeLimit();
  if (mayBeOverLimit) writeFileSync(ledger, `${trim(folder)}\n`);
  else if (amounts.length > 1000) writeFileSync(ledger, `${total}\n`);
}

/** Removes the entries that were used longest ago, with room to spare. Returns the size of the rest. */
function trim(folder: string): number {
  const entries = readdirSync(folder, { recursive: true, encoding: "utf8" }).flatMap((name) => {
    const stats = statSync(join(folder, name), { throwIfNoEntry: false });
    return stats?.isFile() && name !== ledgerName
      ? [{ path: join(folder, name), size: stats.size, usedAt: stats.mtimeMs }]
      : [];
  });
  let total = entries.reduce((sum, { size }) => sum + size, 0);
  for (const { path, size } of entries.toSorted((a, b) => a.usedAt - b.usedAt)) {
    if (total <= sizeLimit() * 0.75) break;
    rmSync(path, { force: true });
    total -= size;
  }
  return total;
}
