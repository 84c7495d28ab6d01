import { process } from "../../host/originals.ts";

const kept = new Map<string, (...args: any[]) => void>();

/** Adds a listener to `process` that a test's `removeAllListeners` does not take away. It replaces our earlier one. */
export function keepListener(event: string, listener: (...args: any[]) => void): void {
  if (kept.size === 0) {
    const { removeAllListeners } = process;
    process.removeAllListeners = (...args: [string?]) => {
      const result = Reflect.apply(removeAllListeners, process, args) as typeof process;
      for (const [name, ours] of kept) if (!process.listeners(name as "exit").includes(ours)) process.on(name, ours);
      return result;
    };
  }
  const earlier = kept.get(event);
  kept.set(event, listener);
  process.on(event, listener);
  if (earlier) process.off(event, earlier);
}

export function isKeptListener(event: string | symbol, listener: unknown): boolean {
  return kept.get(event as string) === listener;
}
