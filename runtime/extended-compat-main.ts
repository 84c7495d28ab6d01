// The harness of a package that has fuzz tests or virtual time, and files of other runners too.
import compatMain from "./compat-main.ts";
import { extras } from "./extras.ts";
import type { Container } from "./host/container.ts";
import type { DividedImage } from "./protocol/parts.ts";

export default function main(image: DividedImage, given: Container): unknown {
  return compatMain(image, given, extras);
}
