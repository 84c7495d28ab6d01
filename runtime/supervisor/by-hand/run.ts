// A binary that someone has started without tsgo.
import { binaryPath, container } from "../../host/container.ts";
import { debugging } from "../../host/debugger.ts";
import { writeAll } from "../../host/descriptors.ts";
import { cwd, exit, process } from "../../host/originals.ts";
import { deno, permitted, runtimeName, stdoutIsTerminal } from "../../host/platform.ts";
import { UsageError } from "../../protocol/arguments.ts";
import type { Debugging } from "../../protocol/debugging.ts";
import type { Event } from "../../protocol/events.ts";
import type { FlagValues } from "../../protocol/flags.ts";
import { isControlMessage, type Outlet } from "../../protocol/messages.ts";
import { interruptedExitCode, Interrupts } from "../../protocol/stopping.ts";
import { conclude } from "../conclusion.ts";
import { localLaunch } from "../local.ts";
import { rerunFields } from "../report/rerun.ts";
import { type Job, Supervisor } from "../supervisor.ts";
import { Transcript } from "../transcript.ts";
import { LoneReport } from "./report.ts";
import type { Request } from "./request.ts";
import { WatchdogThread } from "./watchdog-thread.ts";

export interface Invocation extends Request {
  package: string;
  fuzzing?: Job["fuzzing"];
}

/**
 * Only another process can end an endless loop, survive a crash, keep stray writes out of the JSON, or hear a signal
 * during a benchmark. That doubles the start-up, so it is done when one of those is asked for, or when a person may
 * press Ctrl-C. A debugger that has this process must find the tests in it.
 */
export function needsSupervisor({ flags, options, debugging: asked, fuzzing }: Invocation): boolean {
  if (fuzzing) return true;
  if (asked && !maySpawn())
    throw new UsageError("--inspect starts another process: run this binary from a file, with `deno run -A`");
  if (debugging.isOn) return false;
  if (asked) return true;
  return maySpawn() && (hasLimit(flags) || options.json || options.bench !== undefined || stdoutIsTerminal());
}

export function maySpawn(): boolean {
  return container.url.startsWith("file:") && permitted("run", "read", "write", "env", "sys", "net", "ffi");
}

/** What goes between this runtime and the binary, to start it again. */
export function ownRuntimeArguments(forDebugger?: Debugging): string[] {
  return [...(deno ? ["run", "-A", "--no-config"] : process.execArgv), ...(forDebugger?.args ?? [])];
}

export function debuggerOf({ debugging: asked }: Request): Job["debugger"] {
  return asked && { breaks: asked.breaks, show: (text) => void writeAll(2, text) };
}

function hasLimit(flags: FlagValues): boolean {
  return flags.timeout !== undefined || flags["test-timeout"] !== undefined;
}

/** How a person would start this binary again. */
function ownCommand(): string[] {
  if (container.executable !== undefined) return [container.executable];
  const file = container.suite ?? binaryPath();
  if (!deno) return [runtimeName, ...process.execArgv, file];
  return ["deno", "run", ...(permitted("run", "read", "write") ? ["-A"] : []), file];
}

export function startFields({ flags, args }: Request): Partial<Event> {
  return { ...rerunFields(ownCommand(), flags, args), Shard: flags.shard };
}

/** Runs this binary again in a child process, and reports on it. */
export async function superviseSelf(invocation: Invocation): Promise<never> {
  const { flags, args } = invocation;
  const report = new LoneReport(invocation);
  const job: Job = {
    package: invocation.package,
    flags,
    args,
    startFields: startFields(invocation),
    debugger: debuggerOf(invocation),
    fuzzing: invocation.fuzzing,
    driver: { suite: container.suite },
  };
  const supervisor = new Supervisor(job, (event) => {
    report.add(event);
    if (report.isReaderGone) supervisor.stop("terminate");
  });
  const interrupts = new Interrupts(supervisor);
  interrupts.listen();
  const command = [process.execPath, ...ownRuntimeArguments(invocation.debugging), binaryPath()];
  const lost = await supervisor.run(localLaunch(command, cwd()));
  if (lost !== undefined) supervisor.abandon("fail", `cannot start the runtime: ${lost}`);
  const isInterrupted = interrupts.hasHeardOne && !supervisor.hasFuzzedToTheEnd;
  const code = isInterrupted ? interruptedExitCode : (supervisor.cleanEnd?.ExitCode ?? 0);
  return exit(report.end(code));
}

/** Starts the report of a harness that runs in this very process. */
export function reportInProcess(invocation: Invocation): Outlet {
  const { flags, options } = invocation;
  const report = new LoneReport(invocation);
  const transcript = new Transcript(invocation.package, report.add);
  const watchdog =
    hasLimit(flags) && !debugging.isOn ? new WatchdogThread(invocation.package, transcript, options) : undefined;
  transcript.start(startFields(invocation));
  return {
    write(message) {
      if (!isControlMessage(message)) transcript.record(message);
      watchdog?.update(message);
      return !report.isReaderGone;
    },
    end(end) {
      const { verdict, fields } = conclude(end, transcript.testsRun, false);
      transcript.close(verdict, fields);
      return report.end(end.ExitCode);
    },
  };
}
