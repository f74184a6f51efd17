export { Button, CopyButton, LinkButton } from "./button.js";
export { Confirm, Dialog } from "./dialog.js";
export { Badge, EmptyState, ErrorNotice, Loaded, Notice, type Tone } from "./feedback.js";
export { Field, Form, Select, TextArea } from "./form.js";
export { Icon } from "./icon.js";
export { Card, PageHeader } from "./layout.js";
export { type Column, Table } from "./table.js";
export { RelativeTime } from "./time.js";
export { Toasts, toast } from "./toast.js";
