// The harness of a package whose tests are all ours.
export { enter as default } from "./entry.ts";
