// producer.mjs FILE: serves FILE as /app/file, and answers every name under /app/item.
import { readFileSync } from "node:fs";

import { produce } from "@ndn/endpoint";
import { Data } from "@ndn/packet";
import { BufferChunkSource, serve } from "@ndn/segmented-object";

import { connect } from "./connect.mjs";

await connect();
serve("/app/file", new BufferChunkSource(readFileSync(process.argv[2]), { chunkSize: 8000 }));
produce("/app/item", async ({ name }) => new Data(name, name.value));
