"""One reader a file format. Each hands over tables of numbers under the file's own headings."""
