// A binary that a supervisor has started: all that it says goes to stdout, in frames.
import { now, setImmediate } from "../host/originals.ts";
import { writeAll } from "../host/write.ts";
import type { Options } from "../protocol/flags.ts";
import { encodeFrames } from "../protocol/frames.ts";
import type { Image } from "../protocol/image.ts";
import type { Driver } from "../protocol/messages.ts";
import { openChannel, send } from "./channel.ts";
import { Harness } from "./harness.ts";
import { postponeLimits } from "./scheduler/limit.ts";

/** A write that takes longer than this has been waiting for its reader. */
const longestFreeWrite = 20;

export function runSupervised(image: Image, options: Options, driver: Driver): Promise<never> {
  const harness = new Harness(image, options, driver, (end) => {
    send(end);
    return end.ExitCode;
  });
  openOutput(harness, (message, at) =>
    encodeFrames(driver.token, Object.assign(message, { At: at })).every((frame) => writeAll(1, frame)),
  );
  return harness.run();
}

/** Opens the channel onto stdout. `write` returns false when the reader has gone, which stops the run. */
export function openOutput(
  harness: Harness,
  write: (message: Parameters<typeof send>[0], at: number) => boolean,
): void {
  let isOpen = true;
  openChannel((message) => {
    const start = now();
    if (!write(message, Math.round(start * 10) / 10) && isOpen) {
      isOpen = false;
      setImmediate(() => harness.session.stop({ kind: "interrupt", message: "the reader of the output has gone" }));
    }
    const waited = now() - start;
    if (waited > longestFreeWrite && message.Action !== "deadline") postponeLimits(waited);
  });
}
