import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";

/** An empty folder outside the project, removed when the run ends. */
export const newFolder = (prefix = "folder-") => mkdtempSync(join(inject("scratch"), prefix));
