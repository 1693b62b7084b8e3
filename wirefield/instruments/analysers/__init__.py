"""An analyser as a procedure sees it: requests in, checked captures out."""
