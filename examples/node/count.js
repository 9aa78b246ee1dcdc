// Stream one plate to a colonykit server and decode its labels:  node count.js HOST:PORT IMAGE
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import loader from "@grpc/proto-loader";

const [address, path] = process.argv.slice(2);
const includeDirs = [fileURLToPath(new URL("../../proto", import.meta.url))];
const contract = loader.loadSync("colonykit_proto/v1/colonykit.proto", { includeDirs, longs: Number, arrays: true });
const { ColonyService } = grpc.loadPackageDefinition(contract).colonykit.v1;
const stream = new ColonyService(address, grpc.credentials.createInsecure()).segmentStream();

const image = readFileSync(path);
stream.write({ header: { imageId: path, sizeBytes: image.length, outputs: ["OUTPUT_LABELS"] } });
for (let offset = 0; offset < image.length; offset += 1 << 20) {
  stream.write({ chunk: { offset, data: image.subarray(offset, offset + (1 << 20)) } });
}
stream.end();

let summary, labels;
let position = 0;
for await (const part of stream) {
  if (part.summary) {
    summary = part.summary;
    labels = new Uint32Array(summary.width * summary.height);
  }
  for (const [k, value] of part.labels?.values.entries() ?? []) {
    labels.fill(value, position, position + part.labels.lengths[k]);
    position += part.labels.lengths[k];
  }
  if (part.status?.code) throw new Error(part.status.message);
}
const pixels = labels.reduce((sum, label) => sum + (label > 0), 0);
// A doubtful count may come with no warning, so a station acts on each region's `review`.
const review = summary.regions
  .filter((region) => region.review === "yes")
  .map((region) => `${region.name}: ${region.reviewReason}`);
if (review.length) console.error(`Look at ${path} before using its count.`);
console.log(JSON.stringify({ count: summary.count ?? "uncountable", review, pixels, warnings: summary.warnings }));
