import { ourSide } from "../steady/our-side.js";
import { serveRows } from "../steady/serve.js";
import { type Deployment, openApp } from "../support/product.js";

await serveRows(async (deployment: Deployment) => {
  const app = await openApp(deployment);
  return ourSide(app.keys, () => app.close());
});
