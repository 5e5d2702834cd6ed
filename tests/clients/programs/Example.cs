using System;
using System.IO;
using System.Net.Http;
using System.Runtime.Serialization.Json;

public class Spectra { public double[][] x; }
public class Result { public double[] values, lower, upper; public string status; }
public class Prediction { public string model_id; public Result[] results; }

public static class Example {
  static readonly HttpClient Http = new HttpClient(); // one for the program's whole life

  static Prediction Predict(string url, string model, double[] spectrum) {
    var json = new MemoryStream(); // the serializer writes a decimal point in every locale
    new DataContractJsonSerializer(typeof(Spectra))
        .WriteObject(json, new Spectra { x = new[] { spectrum } });
    var body = new ByteArrayContent(json.ToArray());
    body.Headers.Add("Content-Type", "application/json");
    using (var reply = Http.PostAsync($"{url}/v1/models/{model}/predict", body).Result) {
      if (!reply.IsSuccessStatusCode)
        throw new HttpRequestException(reply.Content.ReadAsStringAsync().Result);
      return (Prediction)new DataContractJsonSerializer(typeof(Prediction))
          .ReadObject(reply.Content.ReadAsStreamAsync().Result);
    }
  }

  public static void Main(string[] args) {
    Http.DefaultRequestHeaders.Add("X-API-Key", args[1]);
    Result result = Predict(args[0], args[2], new[] { 1.0, 1.0, 1.0 }).results[0];
    Console.WriteLine($"{string.Join(" ", result.values)} {result.status}");
  }
}
