// The harness of a package that has fuzz tests or virtual time.
import { enter } from "./entry.ts";
import { extras } from "./extras.ts";
import type { Container } from "./host/container.ts";
import type { Image } from "./protocol/image.ts";

export default function main(image: Image, given: Container): unknown {
  return enter(image, given, { extras });
}
