import type { NextConfig } from "next";

const config: NextConfig = {
  // Node then loads one copy of it, which every route shares and no reload replaces.
  serverExternalPackages: ["pylon-api-keys"],
  headers: async () => [{ source: "/:path*", headers: [{ key: "X-Frame-Options", value: "DENY" }] }],
  // Next.js would otherwise write files into this folder, and look online for newer versions.
  agentRules: false,
  experimental: { agentUpgrade: false },
};

export default config;
