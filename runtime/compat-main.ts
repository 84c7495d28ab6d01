// The harness of a package that has files of other runners.
import { compatEdition } from "./compat-edition.ts";
import { enter } from "./entry.ts";
import type { Container } from "./host/container.ts";
import { isHostedByBench } from "./host/deno-internals.ts";
import { setInterval } from "./host/originals.ts";
import type { DividedImage } from "./protocol/parts.ts";

export default function main(image: DividedImage, given: Container): unknown {
  const result = enter(image, given, compatEdition(image));
  // `deno bench` would go on to its own report as soon as the binary had loaded.
  return isHostedByBench() ? new Promise(() => setInterval(() => {}, 2 ** 30)) : result;
}
