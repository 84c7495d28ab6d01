import { Buffer, random, stringifyJson } from "../host/originals.ts";
import { type Driver, driverFlag, driverOnStdin } from "../protocol/messages.ts";
import type { Start } from "./launcher.ts";

/** A whole command line holds 32,767 characters on Windows. */
const longestInlineDriver = 4000;
/** One argument holds 128 KiB on Linux. */
const longestArgument = 120_000;

/** How to start a binary. Gives nothing if an older one would have to be told more than its command line can hold. */
export function startOf(driver: Omit<Driver, "token">, args: string[], readsDriver: boolean): Start | undefined {
  const token = `tsgo${random().toString(36).slice(2)}${random().toString(36).slice(2)}`;
  const text = stringifyJson({ ...driver, token });
  if (readsDriver && text.length > longestInlineDriver)
    return { args: [driverFlag + driverOnStdin, ...args], input: text, token };
  return Buffer.byteLength(text) > longestArgument ? undefined : { args: [driverFlag + text, ...args], token };
}
