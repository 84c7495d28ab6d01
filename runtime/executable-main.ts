// What a native executable starts with. It is the only runtime at hand, so it must also play that for its children.
import { playRuntime } from "./executable/runtime.ts";
import { executablePath, isAskedForRuntime, offerRuntime } from "./executable/self.ts";
import { container } from "./host/container.ts";
import { process } from "./host/originals.ts";
import { executableLine } from "./protocol/suite.ts";
import { explainMisuse } from "./supervisor/by-hand/request.ts";
import { runSuite } from "./supervisor/by-hand/suite.ts";

export default function main(readAsset: () => Buffer): void {
  const args = process.argv.slice(2);
  const isRuntime = isAskedForRuntime();
  offerRuntime();
  if (isRuntime) return playRuntime(args);
  container.executable = executablePath;
  // Whatever ends the process early must not look like a pass.
  process.exitCode = 1;
  runSuite(readAsset().subarray(executableLine.length), args).catch(explainMisuse);
}
