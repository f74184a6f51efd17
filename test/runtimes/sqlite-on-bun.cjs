// Stands in for better-sqlite3 in the tests' own code on Bun. It is a real bun:sqlite Database, so a test that passes
// its handle to the product passes Bun's.
const { Database } = require("bun:sqlite");

module.exports = class extends Database {
  #readsBigInts = false;

  constructor(path, { readonly = false, timeout = 5000 } = {}) {
    super(path, { readonly, create: !readonly });
    this.run(`pragma busy_timeout = ${timeout}; pragma foreign_keys = on`);
  }

  get name() {
    return this.filename;
  }

  defaultSafeIntegers(isOn) {
    this.#readsBigInts = isOn;
  }

  prepare(...parameters) {
    const statement = super.prepare(...parameters).safeIntegers(this.#readsBigInts);
    const all = (...values) => statement.values(...values).map(([first]) => first);
    statement.pluck = () => ({ all, get: (...values) => all(...values)[0] });
    return statement;
  }

  exec(text) {
    this.run(text);
    return this;
  }

  pragma(text, { simple } = {}) {
    const statement = this.prepare(`pragma ${text}`);
    return simple ? statement.pluck().get() : statement.all();
  }

  close() {
    super.close(true);
  }
};
