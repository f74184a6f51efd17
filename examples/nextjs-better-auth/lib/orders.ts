import Sqlite from "better-sqlite3";

export interface Order {
  id: number;
  item: string;
  quantity: number;
}

/** The app's own data. Every query is held to one organization. */
export class Orders {
  private readonly db: Sqlite.Database;

  constructor(path: string) {
    this.db = new Sqlite(path).exec(`
      PRAGMA journal_mode = WAL;
      CREATE TABLE IF NOT EXISTS orders (
        id INTEGER PRIMARY KEY, orgId TEXT NOT NULL, item TEXT NOT NULL, quantity INTEGER NOT NULL
      );
      CREATE INDEX IF NOT EXISTS orders_org ON orders (orgId);
    `);
  }

  latest(orgId: string): Order[] {
    const text = "SELECT id, item, quantity FROM orders WHERE orgId = ? ORDER BY id DESC LIMIT 50";
    return this.db.prepare<[string], Order>(text).all(orgId);
  }

  place(orgId: string, { item, quantity }: Omit<Order, "id">): Order {
    const insert = this.db.prepare("INSERT INTO orders (orgId, item, quantity) VALUES (?, ?, ?)");
    return { id: Number(insert.run(orgId, item, quantity).lastInsertRowid), item, quantity };
  }
}
