export const CANNOT_CREATE = "Your role does not allow creating keys. Ask an owner or admin if you need one.";
