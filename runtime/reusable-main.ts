// The harness of a process that runs one unit after another, from whichever binary. It is in no binary itself.
import { compatEdition } from "./compat-edition.ts";
import { TestHandle } from "./dialects/go/t.ts";
import { TestContext } from "./dialects/node-test/context.ts";
import { start, takeOver } from "./entry.ts";
import { leave } from "./harness/harness.ts";
import { Recycling } from "./harness/reuse/recycling.ts";
import { binaryPath, type Container, container } from "./host/container.ts";
import { chdir, process } from "./host/originals.ts";
import type { Image } from "./protocol/image.ts";
import type { DividedImage } from "./protocol/parts.ts";

export default async function main(first: Image, given: Container): Promise<never> {
  takeOver(given);
  // A test is handed instances of these.
  const recycler = new Recycling([TestHandle, TestContext]);
  const run = (image: Image): Promise<void> =>
    start(image, { edition: "parts" in image ? compatEdition(image as DividedImage, recycler) : undefined }, recycler);
  await run(first);
  for (let next = given.next!(); next; next = given.next!()) {
    container.url = next.url;
    chdir(next.cwd);
    // As the shell does that starts a new process.
    process.env.PWD = next.cwd;
    process.argv = [process.execPath, binaryPath(), ...next.args];
    await run(next.image as Image);
  }
  return leave(0);
}
