// Assembles the GF(2^8) kernel from its text form.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";

import loadWabt from "wabt";

const source = new URL("../src/schemes/nccm/coding/kernel.wat", import.meta.url);
const target = new URL("../dist/schemes/nccm/coding/kernel.wasm", import.meta.url);

const kernel = (await loadWabt()).parseWat("kernel.wat", readFileSync(source, "utf8"), { simd: true });
kernel.validate();
mkdirSync(new URL(".", target), { recursive: true });
writeFileSync(target, kernel.toBinary({}).buffer);
