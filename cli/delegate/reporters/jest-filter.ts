// Runs inside the project's own Jest, whose command line can only add to the files that the script names.
import { isOrdered, readOrder } from "../order.ts";

export default function filter(paths: string[]): { filtered: unknown[] } {
  const order = readOrder();
  const wanted = paths.filter((file) => isOrdered(order, { file }));
  // Jest 30 looks for the paths, and Jest 29 for the objects.
  return { filtered: wanted.flatMap((test) => [test, { test }]) };
}
