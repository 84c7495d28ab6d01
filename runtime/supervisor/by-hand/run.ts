// A binary that someone has started without tsgo.
import { openOutput } from "../../harness/framed-outlet.ts";
import { Harness, interruptedExitCode } from "../../harness/harness.ts";
import { binaryPath, container } from "../../host/container.ts";
import { cwd, exit, process } from "../../host/originals.ts";
import { deno, permitted, runtimeName, stdoutIsTerminal } from "../../host/platform.ts";
import type { Event } from "../../protocol/events.ts";
import type { FlagValues, Options } from "../../protocol/flags.ts";
import type { Image } from "../../protocol/image.ts";
import { shellCommand } from "../../protocol/shell.ts";
import { localLaunch } from "../local.ts";
import { coverageFields } from "../report/coverage.ts";
import { Supervisor } from "../supervisor.ts";
import { Transcript } from "../transcript.ts";
import { LoneReport } from "./report.ts";
import { WatchdogThread } from "./watchdog-thread.ts";

export interface Invocation {
  image: Image;
  flags: FlagValues;
  options: Options;
  /** What follows `--`. */
  args: string[];
}

/**
 * Only another process can end an endless loop, survive a crash, or keep stray writes out of the JSON. That
 * doubles the start-up, so it is done when one of those is asked for, or when a person may press Ctrl-C.
 */
export function runByHand(invocation: Invocation): Promise<never> {
  const { flags, options } = invocation;
  const hasLimit = flags.timeout !== undefined || flags["test-timeout"] !== undefined;
  const isFile = container.url.startsWith("file:");
  const maySpawn = isFile && permitted("run", "read", "write", "env", "sys", "net", "ffi");
  if (maySpawn && (hasLimit || options.json || stdoutIsTerminal())) return superviseSelf(invocation);
  return runInProcess(invocation, hasLimit);
}

function startFields({ flags, options }: Invocation): Partial<Event> {
  const runtime = deno ? ["deno", "run", ...(permitted("run", "read", "write") ? ["-A"] : [])] : [runtimeName];
  return {
    Command: shellCommand([...runtime, binaryPath(), ...(options.short ? ["--short"] : [])]),
    Shard: flags.shard,
  };
}

async function superviseSelf(invocation: Invocation): Promise<never> {
  const { image, flags, options, args } = invocation;
  const report = new LoneReport(options);
  const job = { package: image.package, flags, args, startFields: startFields(invocation), endFields: coverageFields };
  const supervisor = new Supervisor(job, (event) => {
    report.add(event);
    if (report.isReaderGone) supervisor.stop("terminate");
  });
  let isInterrupted = false;
  for (const [signal, kind] of [
    ["SIGINT", "interrupt"],
    ["SIGTERM", "terminate"],
  ] as const) {
    process.on(signal, () => {
      if (isInterrupted) supervisor.kill();
      else supervisor.stop(kind);
      isInterrupted = true;
    });
  }
  const runtimeArgs = deno ? ["run", "-A", "--no-config"] : process.execArgv;
  const lost = await supervisor.run(localLaunch([process.execPath, ...runtimeArgs, binaryPath()], cwd()));
  if (lost !== undefined) supervisor.abandon("fail", `cannot start the runtime: ${lost}`);
  return exit(report.end(isInterrupted ? interruptedExitCode : (supervisor.cleanEnd?.ExitCode ?? 0)));
}

function runInProcess(invocation: Invocation, hasLimit: boolean): Promise<never> {
  const { image, options } = invocation;
  const report = new LoneReport(options);
  const transcript = new Transcript(image.package, report.add);
  const watchdog = hasLimit ? new WatchdogThread(image.package, transcript, options) : undefined;
  const harness = new Harness(image, options, {}, (end) => {
    const NoTests = (transcript.testsRun === 0 && !end.Fields.Listed) || undefined;
    transcript.close(end.ExitCode === 0 && !end.Fields.Interrupted ? "pass" : "fail", {
      ...end.Fields,
      NoTests,
      ...coverageFields(end),
    });
    return report.end(end.ExitCode);
  });
  transcript.start(startFields(invocation));
  openOutput(harness, (message) => {
    const { Action } = message;
    if (Action !== "deadline" && Action !== "plan" && Action !== "stopping" && Action !== "end")
      transcript.record(message);
    watchdog?.update(message);
    return !report.isReaderGone;
  });
  return harness.run();
}
