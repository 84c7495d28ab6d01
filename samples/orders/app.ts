import express, { type Express } from "express";
import { z } from "zod";

const Order = z.object({
  item: z.string().min(1),
  count: z.number().int().positive(),
});

export function createApp(): Express {
  const orders: z.infer<typeof Order>[] = [];
  const app = express().use(express.json());
  app.get("/orders", (_request, response) => void response.json(orders));
  app.post("/orders", (request, response) => {
    const parsed = Order.safeParse(request.body);
    if (parsed.success) response.status(201).json({ id: orders.push(parsed.data) });
    else response.status(422).json({ invalid: parsed.error.issues.map((issue) => issue.path.join(".")) });
  });
  return app;
}
