export interface Entry {
  account: string;
  cents: number;
}

/** Reads a line such as `rent -850.00`. */
export function parseEntry(line: string): Entry {
  const [, account, amount] = /^(\w+) (-?\d+\.\d\d)$/.exec(line) ?? [];
  if (account === undefined || amount === undefined) throw new Error(`not an entry: ${line}`);
  return { account, cents: Number(amount.replace(".", "")) };
}

export function balances(entries: Entry[]): Map<string, number> {
  const totals = new Map<string, number>();
  for (const { account, cents } of entries) totals.set(account, (totals.get(account) ?? 0) + cents);
  return totals;
}
