"""From the arguments of a public function to checked objects."""
