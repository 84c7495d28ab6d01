// Every way to read the time, on the bubble's clock.
import { type Patchable, whenLoaded } from "../../../host/intercept.ts";
import { Date, process } from "../../../host/originals.ts";
import { type Bubble, currentBubble, outside } from "./bubble.ts";
import { patch } from "./patch.ts";

/** 2000-01-01T00:00:00Z, as in Go. */
const epoch = 946_684_800_000;

export function bubbleDate({ elapsed }: Bubble): number {
  return epoch + elapsed;
}

export function patchClocks(): void {
  patchDate();
  patchTemporal((globalThis as Patchable).Temporal);
  patchPerformance(performance);
  whenLoaded("perf_hooks", (module) => module.performance !== performance && patchPerformance(module.performance));
  patchProcess();
}

/** A clock that never goes back continues from its real value, so that a reading from before the bubble is earlier. */
function steadyClock(readReal: () => number): (bubble: Bubble) => number {
  const starts = new WeakMap<Bubble, number>();
  return (bubble) => {
    if (!starts.has(bubble)) starts.set(bubble, Math.ceil(outside(readReal)));
    return starts.get(bubble)! + bubble.elapsed;
  };
}

function patchDate(): void {
  patch(Date, "now", bubbleDate);
  const virtualDate = new Proxy(Date, {
    apply() {
      const bubble = currentBubble();
      return bubble ? new Date(bubbleDate(bubble)).toString() : Date();
    },
    construct(_, args, newTarget) {
      const bubble = args.length === 0 ? currentBubble() : undefined;
      return Reflect.construct(Date, bubble ? [bubbleDate(bubble)] : args, newTarget);
    },
  });
  globalThis.Date = virtualDate;
  Date.prototype.constructor = virtualDate;
}

function patchTemporal(temporal: Patchable | undefined): void {
  if (!temporal) return;
  const { Now, Instant } = temporal;
  const instant = (bubble: Bubble): Patchable => Instant.fromEpochMilliseconds(bubbleDate(bubble));
  const zoned = (bubble: Bubble, [zone]: unknown[]): Patchable =>
    instant(bubble).toZonedDateTimeISO(zone ?? Now.timeZoneId());
  patch(Now, "instant", instant);
  patch(Now, "zonedDateTimeISO", zoned);
  for (const part of ["DateTime", "Date", "Time"])
    patch(Now, `plain${part}ISO`, (bubble, args) => zoned(bubble, args)[`toPlain${part}`]());
}

function patchPerformance(owner: Performance): void {
  const { timeOrigin } = owner;
  const read = steadyClock(owner.now.bind(owner));
  patch(owner, "now", read);
  Object.defineProperty(owner, "timeOrigin", {
    configurable: true,
    get() {
      const bubble = currentBubble();
      return bubble ? bubbleDate(bubble) - read(bubble) : timeOrigin;
    },
  });
}

function patchProcess(): void {
  const { bigint } = process.hrtime;
  const { uptime } = process;
  const readHrtime = steadyClock(() => Number(bigint() / 1_000_000n) + 1);
  const readUptime = steadyClock(() => uptime() * 1000);
  patch(process.hrtime, "bigint", (bubble) => BigInt(readHrtime(bubble)) * 1_000_000n);
  patch(process, "hrtime", (bubble, [[seconds, nanoseconds] = [0, 0]]) => {
    const time = readHrtime(bubble);
    const rest = (time % 1000) * 1e6 - nanoseconds;
    const borrowed = rest < 0 ? 1 : 0;
    return [Math.floor(time / 1000) - seconds - borrowed, rest + borrowed * 1e9];
  });
  patch(process, "uptime", (bubble) => readUptime(bubble) / 1000);
}
