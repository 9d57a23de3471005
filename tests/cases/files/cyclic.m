function P = cyclic(n)
% The cyclic n-roots system.
x = polynomial(arrayfun(@(k) sprintf('x%d', k), 1:n, 'UniformOutput', false));
products = x; P = [];
for length = 1:n - 1
  P = [P; sum(products)];
  products = products.*x([length + 1:n, 1:length]);
end
P = [P; products(1) - 1];
end
