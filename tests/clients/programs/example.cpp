#include <fstream>
#include <iomanip>
#include <iostream>

#include "CppRestOpenAPIClient/api/PredictionsApi.h"

using namespace org::openapitools::client;
using utility::conversions::to_string_t;

void print(std::shared_ptr<model::Prediction> prediction) {
  auto result = prediction->getResults().at(0);
  for (double value : result->getValues()) ucout << std::setprecision(12) << value << " ";
  ucout << result->getStatus() << std::endl;
}

int main(int, char** argv) {
  auto configuration = std::make_shared<api::ApiConfiguration>();
  configuration->setBaseUrl(to_string_t(argv[1]));
  configuration->setApiKey(U("apiKey"), to_string_t(argv[2]));
  api::PredictionsApi predictions(std::make_shared<api::ApiClient>(configuration));

  auto request = std::make_shared<model::PredictRequest>();
  request->setX({{1.0, 1.0, 1.0}});

  auto file = std::make_shared<model::HttpContent>();
  file->setName(U("file"));
  file->setFileName(to_string_t(argv[4]));
  file->setContentDisposition(U("form-data"));
  file->setContentType(U("application/octet-stream"));
  file->setData(std::make_shared<std::ifstream>(argv[4], std::ios::binary));

  try {
    auto name = to_string_t(argv[3]);
    print(predictions.predict(name, request).get());
    print(predictions.predictUpload(name, {file}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}).get());
  } catch (const api::ApiException& error) {
    std::cerr << error.getContent()->rdbuf() << std::endl;  // the problem, with its code and detail
    return 1;
  }
}
