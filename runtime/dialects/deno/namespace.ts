import { Error } from "../../host/originals.ts";
import { deno, runtimeName } from "../../host/platform.ts";
import { standIns } from "../../loader/evaluate.ts";

/** Puts these on `Deno`. Another runtime gets a stand-in that has nothing else. */
export function addToDeno(members: Record<string | symbol, unknown>): void {
  if (deno) {
    for (const [name, value] of Object.entries(members))
      Object.defineProperty(deno, name, { value, configurable: true, writable: true, enumerable: true });
    return;
  }
  standIns.Deno = new Proxy(members, {
    get(target, key) {
      if (key in target || typeof key === "symbol" || key === "then") return target[key];
      throw new Error(`Deno.${key} is not available on ${runtimeName}: run this test with --runtime deno`);
    },
  });
}
