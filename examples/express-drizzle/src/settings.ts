export const PORT: number = Number(process.env.PORT ?? 3000);
export const HOST: string = process.env.HOST ?? "127.0.0.1";
export const DATABASE_PATH: string = process.env.DATABASE_PATH ?? "app.db";

/** Where browsers reach the app. Forms from any other origin are refused. */
export const APP_ORIGIN: string = new URL(process.env.APP_URL ?? `http://127.0.0.1:${PORT}`).origin;
export const IS_HTTPS: boolean = APP_ORIGIN.startsWith("https:");

/** How many proxies stand in front. Rate limits and keys' address lists go by the address that this gives. */
export const PROXY_HOPS: number = Number(process.env.PROXY_HOPS ?? 0);
