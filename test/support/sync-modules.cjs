// Node 20 makes four trips to its thread pool for each ES module that it reads, and the command loads hundreds.
const { promises, readFileSync } = require("node:fs");

const { readFile } = promises;
promises.readFile = async (file, options) =>
  file instanceof URL && file.pathname.endsWith(".js") ? readFileSync(file, options) : readFile(file, options);
