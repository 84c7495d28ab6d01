// What a suite file starts with. It reads its packages from itself.
import { binaryPath, type Container, container } from "./host/container.ts";
import { builtin, process } from "./host/originals.ts";
import { UsageError } from "./protocol/arguments.ts";
import { payloadOf } from "./protocol/suite.ts";
import { explainMisuse } from "./supervisor/by-hand/request.ts";
import { maySpawn } from "./supervisor/by-hand/run.ts";
import { runSuite } from "./supervisor/by-hand/suite.ts";

export default function main(given: Container): void {
  Object.assign(container, given);
  start().catch(explainMisuse);
}

async function start(): Promise<never> {
  if (!maySpawn())
    throw new UsageError("this binary runs each package in another process: start it from a file, with `deno run -A`");
  container.suite = binaryPath();
  const file = builtin("fs").readFileSync(container.suite);
  if (!isIntact(file)) throw new UsageError(`${container.suite} is cut short or damaged: copy or build it again`);
  return runSuite(payloadOf(file), process.argv.slice(2));
}

/** The header is the second line, and has the hash of all that follows. */
function isIntact(file: Buffer): boolean {
  const headerEnd = file.indexOf("\n", file.indexOf("\n") + 1) + 1;
  const hash = builtin("crypto").createHash("sha256").update(file.subarray(headerEnd)).digest("hex");
  return file.subarray(0, headerEnd).includes(`"sha256":"${hash}"`);
}
