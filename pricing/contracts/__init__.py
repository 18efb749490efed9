"""What is promised: the terms of each product, resolved into dated cash flows and exercises."""
