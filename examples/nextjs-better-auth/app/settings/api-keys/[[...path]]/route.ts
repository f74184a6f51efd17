import { getServices } from "@/lib/services";

async function handle(request: Request): Promise<Response> {
  return (await getServices()).portal.fetch(request);
}

export { handle as DELETE, handle as GET, handle as PATCH, handle as POST };
