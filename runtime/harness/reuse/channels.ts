// The broadcast channels of a unit. MSW opens one as it loads, and leaves it to the exit of the process.
import { type Patchable, replaceMember, whenLoaded, wrap } from "../../host/intercept.ts";

/** Each with the methods that its class had before a test could replace them. */
const channels: { release: () => void; close: () => void }[] = [];
let watchedClass: Function | undefined;

export function watchChannels(): void {
  replaceMember(globalThis, "BroadcastChannel", watching);
  whenLoaded("worker_threads", (module) => replaceMember(module, "BroadcastChannel", watching));
}

function watching(Class: unknown): Function {
  const { unref, close } = (Class as Patchable).prototype;
  watchedClass ??= wrap(Class as Function, (construct, args) => {
    const channel = construct(args);
    channels.push({ release: () => unref.call(channel), close: () => close.call(channel) });
    return channel;
  });
  return watchedClass;
}

/** They then keep the process alive no longer, but the unit's last work can still post to them. */
export function releaseChannels(): void {
  for (const channel of channels) channel.release();
}

export function closeChannels(): void {
  for (const channel of channels.splice(0)) channel.close();
}
