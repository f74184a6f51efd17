/** Where browsers reach the app. Writes from any other origin are refused. */
export const APP_ORIGIN: string = new URL(process.env.APP_URL ?? "http://127.0.0.1:3000").origin;

/** Holds the SQLite files. */
export const DATA_FOLDER: string = process.env.DATA_FOLDER ?? "data";
