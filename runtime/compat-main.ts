// The harness of a package that has files of other runners.
import { compatEdition } from "./compat-edition.ts";
import { enter, type Extras } from "./entry.ts";
import type { Container } from "./host/container.ts";
import { isHostedByBench } from "./host/deno-internals.ts";
import { setInterval } from "./host/originals.ts";
import type { DividedImage } from "./protocol/parts.ts";

export default function main(image: DividedImage, given: Container, extras?: Extras): unknown {
  const result = enter(image, given, { edition: compatEdition(image), extras });
  // `deno bench` would go on to its own report as soon as the binary had loaded.
  return isHostedByBench() ? new Promise(() => setInterval(() => {}, 2 ** 30)) : result;
}
