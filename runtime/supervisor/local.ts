import { removeFolder } from "../host/folders.ts";
import { builtin, join } from "../host/originals.ts";
import { isWindows } from "../host/platform.ts";
import { FrameDecoder } from "../protocol/frames.ts";
import { type Message, scratchFlag, stopSignals } from "../protocol/messages.ts";
import type { Launch } from "./launcher.ts";
import { killGroup } from "./kill-group.ts";
import { groupExit } from "./process-group.ts";
import { reapedFolder } from "./reaper.ts";

let launches = 0;

/** Runs `command`, a runtime and a binary, on this machine in a process group of its own. */
export function localLaunch(command: string[], cwd: string): Launch {
  return (args, token, listener) => {
    const scratch = join(reapedFolder(), String(++launches));
    const whole = [...command, scratchFlag + scratch, ...args];
    // One pipe for both streams keeps what is written to stderr in order with the events.
    const [program, ...programArgs] = isWindows ? whole : ["/bin/sh", "-c", 'exec "$@" 2>&1', "tsgo", ...whole];
    const child = builtin("child_process").spawn(program!, programArgs, {
      cwd,
      detached: !isWindows,
      stdio: ["ignore", "pipe", isWindows ? "pipe" : "ignore"],
    });
    const decoder = new FrameDecoder<Message>(token, listener);
    child.stdout?.on("data", (chunk: Buffer) => decoder.push(chunk));
    child.stderr?.on("data", (chunk: Buffer) => listener.raw(chunk));
    return {
      stop: (kind) => void child.kill(isWindows ? "SIGTERM" : stopSignals[kind]),
      kill: () => killGroup(child),
      exited: groupExit(child).then((exit) => {
        decoder.end();
        removeFolder(scratch);
        return exit;
      }),
    };
  };
}
