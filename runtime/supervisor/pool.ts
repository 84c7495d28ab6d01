// Processes that have run a unit and have shown themselves to be as they were. Each waits for another.
import type { ChildProcess } from "node:child_process";
import type { Writable } from "node:stream";
import { deferred } from "../host/deferred.ts";
import { removeFolder } from "../host/folders.ts";
import { type Assignment, assignmentsDescriptor } from "../protocol/assignment.ts";
import { FrameDecoder } from "../protocol/frames.ts";
import { type Message, scratchFlag } from "../protocol/messages.ts";
import type { Reason } from "../protocol/reasons.ts";
import type { Exit, Launch } from "./launcher.ts";
import { newScratchPath } from "./local.ts";
import { groupExit, killGroup, spawnGroup, stopBinary } from "./process-group.ts";
import { reapGroup } from "./reaper.ts";

export interface WorkerSpec {
  /** All that goes before the binary's path. */
  command: string[];
  file: string;
  /** The folder to run in. */
  dir: string;
  /** Set if it may go on to more units, but is not to follow one. */
  needsNewProcess?: boolean;
  /** Called if its process has run another unit before. */
  onReuse?(): void;
}

export type Refusal = Reason<
  /** No worker is idle, and no other unit waits that a new one could go on to. */
  | "last-unit"
  /** The units before it have each retired their worker. */
  | "many-retirements"
>;

interface Worker {
  /** The command that it has started with, as one string. */
  kind: string;
  child: ChildProcess;
  assignments: Writable;
  exited: Promise<Exit>;
  /** Those of the unit that it runs now. */
  onOutput?(chunk: Buffer): void;
  onRaw?(chunk: Buffer): void;
  onExit?(exit: Exit): void;
}

/** Many test scripts have these, which mean the same for a second file as for the first. */
export const reusableFlags = /^--(max-(old|semi)-space-size|expose-gc|no-warnings|no-deprecation|disable-warning)(=|$)/;

const mostRetiredInARow = 6;
const unitsBetweenTries = 8;

export class Pool {
  readonly #idle = new Set<Worker>();
  #retiredInARow = 0;
  #passedOver = 0;

  launch(spec: WorkerSpec): Launch {
    return (start, listener) => {
      const scratch = newScratchPath();
      const worker = this.#assign(spec, [spec.file, scratchFlag + scratch, ...start.args], start.input);
      const ended = deferred<Exit>();
      let wasStopped = false;
      // From another machine, a stop may come when the worker has gone on to the next unit.
      let isReleased = false;
      const message = (heard: Message): void => {
        listener.message(heard);
        if (heard.Action !== "end") return;
        this.#retiredInARow = heard.Stays ? 0 : this.#retiredInARow + 1;
        if (!heard.Stays) return;
        const exit = { code: heard.ExitCode, signal: null };
        // A signal that is on its way would reach the next unit.
        if (wasStopped) return this.#dismiss(worker, () => ended.resolve(exit));
        Object.assign(worker, { onOutput: undefined, onRaw: undefined, onExit: undefined });
        isReleased = true;
        this.#idle.add(worker);
        ended.resolve(exit);
      };
      const decoder = new FrameDecoder<Message>(start.token, { ...listener, message });
      Object.assign(worker, {
        onOutput: (chunk: Buffer) => decoder.push(chunk),
        onRaw: listener.raw,
        onExit: ended.resolve,
      });
      return {
        stop(kind) {
          wasStopped = true;
          if (!isReleased) stopBinary(worker.child, scratch, kind);
        },
        kill() {
          if (!isReleased) killGroup(worker.child);
        },
        exited: ended.promise.then((exit) => {
          decoder.end();
          removeFolder(scratch);
          return exit;
        }),
      };
    };
  }

  /** A reusable worker is slower to start, which is wasted on the last unit, and on a suite that retires every process. */
  declines(hasMoreWork: boolean): Refusal | undefined {
    if (this.#idle.size > 0) return undefined;
    if (!hasMoreWork) return { kind: "last-unit" };
    const isWorthTrying = this.#retiredInARow < mostRetiredInARow || ++this.#passedOver % unitsBetweenTries === 0;
    return isWorthTrying ? undefined : { kind: "many-retirements" };
  }

  async close(): Promise<void> {
    const workers = [...this.#idle];
    this.#idle.clear();
    // It exits when its assignments end.
    for (const { assignments } of workers) assignments.end();
    await Promise.all(workers.map(({ exited }) => exited));
  }

  #dismiss(worker: Worker, onExit: () => void): void {
    worker.onExit = onExit;
    killGroup(worker.child);
  }

  #assign(spec: WorkerSpec, args: string[], input: string | undefined): Worker {
    const { command, dir, needsNewProcess, onReuse } = spec;
    const kind = JSON.stringify(command);
    const waiting = [...this.#idle].find((worker) => worker.kind === kind);
    // Only a new process has yet to read its stdin.
    if (waiting && input === undefined && !needsNewProcess) {
      this.#idle.delete(waiting);
      onReuse?.();
      waiting.assignments.write(`${JSON.stringify({ cwd: dir, args } satisfies Assignment)}\n`);
      return waiting;
    }
    const child = spawnGroup([...command, ...args], dir, input === undefined ? "ignore" : "pipe", ["pipe"]);
    child.stdin?.end(input);
    const assignments = child.stdio[assignmentsDescriptor] as Writable;
    const worker: Worker = { kind, child, assignments, exited: reapGroup(child, groupExit(child)) };
    // Its exit says all that there is to say of a process that did not read.
    assignments.on("error", () => {});
    child.stdout?.on("data", (chunk: Buffer) => worker.onOutput?.(chunk));
    child.stderr?.on("data", (chunk: Buffer) => worker.onRaw?.(chunk));
    void worker.exited.then((exit) => {
      this.#idle.delete(worker);
      worker.onExit?.(exit);
    });
    return worker;
  }
}
