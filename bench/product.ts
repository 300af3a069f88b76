/** A small result, as a row of a database might give it. */
export const productOf = (id: number) => ({
  id,
  name: `Green tea ${id}`,
  cents: 250,
  tags: ['new', 'sale'],
  stock: { here: 7, ordered: 20 },
});

export type Product = ReturnType<typeof productOf>;
