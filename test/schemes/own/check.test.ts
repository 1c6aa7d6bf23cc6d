import { expect, test } from "vitest";

import { checkDefinition, checkHook } from "../../../src/schemes/own/check.js";

const pass = () => undefined;
const REPLACEMENT = { onInsert: pass, onErase: pass, victim: pass };

test.each([
  ["placement", { onData: pass, onInterest: pass }, 'no hook "onInterest"; did you mean "onMiss"?'],
  ["placement", { ondata: pass }, 'did you mean "onData"?'],
  ["placement", { onData: pass, onHitt: pass }, 'did you mean "onHit"?'],
  ["placement", { onData: pass, onWhatever: pass }, "its hooks are onData, onMiss, onHit, onReply"],
  [
    "placement",
    new (class {
      onData() {}
      onMis() {}
    })(),
    'did you mean "onMiss"?',
  ],
  ["replacement", { ...REPLACEMENT, onHit: pass }, 'did you mean "onUse"?'],
  ["strategy", { onInterest: pass, keepNacks: true }, 'did you mean "keepsNacks"?'],
  ["strategy", undefined, "must return an object with onInterest()"],
] as const)("a %s with a hook that nothing would call is refused: %#", (kind, hook, message) => {
  expect(() => checkHook(kind, hook, {})).toThrow(message);
});

test.each([
  [
    "a helper that it calls",
    {
      onData(this: any) {
        this.onInit();
      },
      onInit: pass,
    },
  ],
  [
    "a class's other methods",
    new (class {
      onData() {}
      onTick() {}
    })(),
  ],
  ["the methods of a replacement", { onData: pass, ...REPLACEMENT, onUse: pass }],
  ["a method that is near no hook of the manual", { onData: pass, stats: pass }],
  ["data of its own", { onData: pass, onHits: 0 }],
])("a placement may have %s", (_, hook) => {
  expect(() => checkHook("placement", hook, {})).not.toThrow();
});

test.each([
  [{ feilds: [] }, 'did you mean "fields"?'],
  [{ option: {} }, 'did you mean "options"?'],
  [{ options: { p: 1 } }, "must be a z.strictObject"],
  [{ onMiss: pass }, "belongs in the object that create() returns"],
])("a definition with %j is refused", (more, message) => {
  const definition = { name: "x", description: "may stay", create: pass };
  expect(checkDefinition("placement", definition)).toBe(definition);
  expect(() => checkDefinition("placement", { ...definition, ...more })).toThrow(message);
});
