// A file whose tests are judged by the type check alone.
import { type DeclaredTest, type PartError, type PartImage, testsHolding } from "../../protocol/parts.ts";
import { describePartError } from "./failure.ts";
import type { Mirror } from "./mirror.ts";

export function reportTypeTests(root: Mirror, path: string, { typeTests, errors = [] }: PartImage): void {
  const { tests, wereChecked } = typeTests!;
  const holderOf = (error: PartError): DeclaredTest | undefined =>
    error.path === path ? testsHolding(tests, error.line ?? 0).at(-1) : undefined;
  const failByErrors = (mirror: Mirror, test: DeclaredTest | undefined): void => {
    for (const error of errors) if (holderOf(error) === test) mirror.fail(describePartError(error));
  };
  const report = (test: DeclaredTest, parent: Mirror, isInSkipped: boolean): void => {
    const mirror = parent.plan(test.title, { isGroup: test.isGroup });
    const isSkipped = isInSkipped || Boolean(test.isSkipped);
    // Vitest lists a test that is inside another beside that one.
    const [inside, beside] = test.isGroup ? [test.children, []] : [[], test.children];
    for (const child of beside) report(child, parent, isInSkipped);
    if (!mirror.isWanted) return;
    mirror.start();
    for (const child of inside) report(child, mirror, isSkipped);
    if (isSkipped) mirror.skip();
    else if (wereChecked) failByErrors(mirror, test);
    else mirror.skip("the types were not checked");
    mirror.end();
  };
  failByErrors(root, undefined);
  for (const test of tests.length > 0 ? tests : [wholeFile]) report(test, root, false);
}

const wholeFile: DeclaredTest = { title: "(types)", firstLine: 0, lastLine: 0, children: [] };
