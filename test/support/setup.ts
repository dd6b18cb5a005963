import { useLoopback } from "../../local/stack/loopback.js";

useLoopback();
// The CDK's own template validator takes 13 CPU-seconds to start. `npm run test:long` turns it on.
process.env.CDK_VALIDATION ??= "false";
