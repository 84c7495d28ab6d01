import { printError } from "../terminal/output.ts";

/** Says what a slow step is doing. A terminal also sees the seconds pass. */
export async function withProgress<Result>(step: string, work: () => Promise<Result>): Promise<Result> {
  printError(`tsgo: ${step}`);
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return work();
  let seconds = 0;
  const ticker = setInterval(() => process.stderr.write(`\r${++seconds}s`), 1000);
  try {
    return await work();
  } finally {
    clearInterval(ticker);
    process.stderr.write("\r\x1b[K");
  }
}
