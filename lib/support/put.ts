/** Sets an element, which may be far past the end. With holes in it, V8 could turn the array into a dictionary. */
export function put<Item>(array: (Item | undefined)[], index: number, item: Item): Item {
  while (array.length < index) array.push(undefined);
  return (array[index] = item);
}
